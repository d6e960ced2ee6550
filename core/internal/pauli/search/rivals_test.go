package search_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/search"
	"qpeel/core/internal/testkit/testcode"
	"qpeel/core/tanner"
)

const blockChecks, blockColumns = 8, 11

// sideBySide returns small models, each with one observable, and the model of them all together.
func sideBySide(rng *rand.Rand, count int) (blocks []*noise.Model, whole *noise.Model) {
	var checks, observables [][]int32
	var rates []float64
	shifted := func(rows [][]int32, graph *tanner.Graph) [][]int32 {
		for c := range int32(graph.Checks()) {
			var row []int32
			for _, j := range graph.VariablesOf(c) {
				row = append(row, j+int32(len(rates)))
			}
			rows = append(rows, row)
		}
		return rows
	}
	for range count {
		own := make([]float64, blockColumns)
		for j := range own {
			own[j] = rng.Float64() / 10 * float64(min(1, rng.IntN(12)))
		}
		block := testcode.ErasureModel(testcode.Random(rng, blockChecks, blockColumns, 2, 3), own)
		block.Observables = testcode.Random(rng, 1, blockColumns, 0, 1)
		checks, observables = shifted(checks, block.Checks), shifted(observables, block.Observables)
		blocks, rates = append(blocks, block), append(rates, own...)
	}
	whole = testcode.ErasureModel(testcode.FromRows(len(rates), checks), rates)
	whole.Observables = testcode.FromRows(len(rates), observables)
	return blocks, whole
}

// The best rival of codes side by side differs in just one of them, so enumerating each gives the exact gap.
func TestTheGapOfManyCodesIsThatOfARealRivalAndMostlyTheBest(t *testing.T) {
	rng, exact, positive := testcode.Rand(9), 0, 0
	const models, shotsEach = 20, 20
	for range models {
		blocks, model := sideBySide(rng, 9+rng.IntN(4))
		plan, err := search.NewPlan(model, 1, nil).WithGaps(model)
		require.NoError(t, err)
		solver := plan.NewSolver(nil)
		for range shotsEach {
			errors, erased := testcode.Bits(rng, len(model.Rates), 0.03), testcode.Bits(rng, len(model.Rates), 0.05)
			for j, rate := range model.Rates {
				errors[j] &= byte(math.Ceil(rate))
			}
			syndrome, found := testcode.Times(model.Checks, errors), []float64{0}
			shots, costs := testcode.NoisyShot(model, testcode.Ones(syndrome), erased)
			solver.Solve(shots, found)
			require.True(t, shots[0].IsSolved)
			testcode.CostOf(t, model, costs, testcode.Ones(syndrome), shots[0])

			least := int64(gaps.Endless)
			for i, block := range blocks {
				own, ownCosts := noise.Shot{IsSolved: true}, costs[i*blockColumns:][:blockColumns]
				for _, j := range shots[0].Errors {
					if int(j)/blockColumns == i {
						own.Errors = append(own.Errors, j%blockColumns)
					}
				}
				defects := testcode.Ones(syndrome[i*blockChecks:][:blockChecks])
				other := testcode.BestOther(testcode.ClassCosts(block, ownCosts, defects), testcode.ClassOf(block, own.Errors))
				if other < testcode.Impossible {
					least = min(least, other-testcode.CostOf(t, block, ownCosts, defects, own))
				}
			}
			require.GreaterOrEqual(t, found[0], gaps.OfCost(least))
			require.Equal(t, least == gaps.Endless, math.IsInf(found[0], 1))
			if found[0] == gaps.OfCost(least) {
				exact++
			}
			if least > 0 {
				positive++
			}
		}
	}
	require.Greater(t, positive, models*shotsEach/2)
	require.Greater(t, exact, models*shotsEach*95/100)
}

func TestTheGapIsEndlessIfNoLogicalFlipsAnObservable(t *testing.T) {
	rng := testcode.Rand(10)
	model := evenModel(testcode.Random(rng, 100, 300, 2, 3))
	model.Observables = testcode.FromRows(300, [][]int32{model.Checks.VariablesOf(0), model.Checks.VariablesOf(1), nil})
	plan, err := search.NewPlan(model, 1, nil).WithGaps(model)
	require.NoError(t, err)
	shots := group(rng, model, 0.05)
	found := make([]float64, len(shots))
	plan.NewSolver(nil).Solve(shots, found)
	for _, gap := range found {
		require.True(t, math.IsInf(gap, 1))
	}
}
