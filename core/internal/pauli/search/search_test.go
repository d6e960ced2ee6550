package search_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/search"
	"qpeel/core/internal/testkit/testcode"
)

// randomModel has up to 150 checks, so that some fit a word and some don't.
func randomModel(rng *rand.Rand) *noise.Model {
	m := 4 + rng.IntN(147)
	checks := testcode.Random(rng, m, m/2+rng.IntN(5*m), 1, 4)
	rates := make([]float64, checks.Variables())
	for j := range rates {
		rates[j] = 0.001 + rng.Float64()/8
	}
	return testcode.ErasureModel(checks, rates)
}

func solverOf(t *testing.T, model *noise.Model, passes int) noise.Solver {
	plan, err := search.NewPlan(model, passes)
	require.NoError(t, err)
	return plan.NewSolver(nil)
}

func TestItSolvesWhatCanBeSolvedAndMorePassesNeverCostMore(t *testing.T) {
	rng, solved := testcode.Rand(1), 0
	for range 200 {
		model := randomModel(rng)
		once, often, n := solverOf(t, model, 1), solverOf(t, model, 4), len(model.Rates)
		for shot := range 4 {
			syndrome := testcode.Times(model.Checks, testcode.Bits(rng, n, 0.1))
			syndrome[0] ^= byte(shot % 2)
			defects, erased := testcode.Ones(syndrome), testcode.Bits(rng, n, rng.Float64()/2)
			shots, costs := testcode.NoisyShot(model, defects, erased)
			once.Solve(shots)
			first := testcode.CostOf(t, model, costs, defects, shots[0])
			require.Equal(t, testcode.Solvable(model.Checks, syndrome, testcode.Bits(rng, n, 1)), shots[0].IsSolved)
			require.Equal(t, testcode.Solvable(model.Checks, syndrome, erased), first == 0)
			often.Solve(shots)
			require.LessOrEqual(t, testcode.CostOf(t, model, costs, defects, shots[0]), first)
			if shots[0].IsSolved {
				solved++
			}
		}
	}
	require.InDelta(t, 600, solved, 190)
}

func group(rng *rand.Rand, model *noise.Model) (shots []noise.Shot) {
	for range noise.Group {
		defects := testcode.Ones(testcode.Times(model.Checks, testcode.Bits(rng, len(model.Rates), 0.1)))
		one, _ := testcode.NoisyShot(model, defects, testcode.Bits(rng, len(model.Rates), 0.1))
		shots = append(shots, one...)
	}
	return shots
}

func TestAnAnswerDependsOnNeitherTheCPUNorTheOtherShots(t *testing.T) {
	want := map[uint64][][]int32{}
	testcode.AtEveryLevel(t, func(t *testing.T) {
		for seed := range uint64(20) {
			rng := testcode.Rand(seed)
			model := randomModel(rng)
			solver, shots := solverOf(t, model, 3), group(rng, model)
			solver.Solve(shots)
			for i, shot := range shots {
				if len(want[seed]) == i {
					want[seed] = append(want[seed], slices.Clone(shot.Errors))
				}
				alone := []noise.Shot{{Events: shot.Events}}
				solver.Solve(alone)
				require.ElementsMatch(t, want[seed][i], shot.Errors)
				require.ElementsMatch(t, want[seed][i], alone[0].Errors)
			}
		}
	})
}

func TestAWarmSolverAllocatesNothing(t *testing.T) {
	rng := testcode.Rand(2)
	for range 10 {
		model := randomModel(rng)
		solver, shots := solverOf(t, model, 2), group(rng, model)
		require.Zero(t, testing.AllocsPerRun(2, func() { solver.Solve(shots) }))
	}
}
