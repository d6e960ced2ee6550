package gaps_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/search"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/testkit/testcode"
)

func searching(model *noise.Model) noise.Plan { return search.NewPlan(model, 1, nil) }

func TestAForcedGapIsThatOfARealAnswerAndMostlyTheBest(t *testing.T) {
	rng, finite, exact := testcode.Rand(1), 0, 0
	for range 150 {
		m, n, k := 3+rng.IntN(6), 10+rng.IntN(10), 1+rng.IntN(3)
		rates := make([]float64, n)
		for j := range rates {
			rates[j] = rng.Float64() / 4 * float64(min(1, rng.IntN(8)))
		}
		model := testcode.ErasureModel(testcode.Random(rng, m, n, 1, 3), rates)
		model.Observables = testcode.Random(rng, k, n, 0, 1)
		plain := searching(model)
		plan, err := gaps.NewForced(model, plain, searching)
		require.NoError(t, err)

		var shots []noise.Shot
		var defects [][]int32
		var costs [][]int64
		for i := range 1 + rng.IntN(noise.Group) {
			defects = append(defects, testcode.Ones(testcode.Bits(rng, m, 0.3)))
			shot, own := testcode.NoisyShot(model, defects[i], testcode.Bits(rng, n, 0.1))
			shots, costs = append(shots, shot...), append(costs, own)
		}
		without, found := slices.Clone(shots), make([]float64, len(shots))
		plain.NewSolver(nil).Solve(without)
		plan.NewSolver(nil).Solve(shots, found)
		for i, shot := range shots {
			own := testcode.CostOf(t, model, costs[i], defects[i], shot)
			if require.LessOrEqual(t, own, testcode.CostOf(t, model, costs[i], defects[i], without[i])); !shot.IsSolved {
				continue
			}
			other := testcode.BestOther(testcode.ClassCosts(model, costs[i], defects[i]), testcode.ClassOf(model, shot.Errors))
			if require.Equal(t, other == testcode.Impossible, math.IsInf(found[i], 1)); other < testcode.Impossible {
				require.GreaterOrEqual(t, found[i], gaps.OfCost(other-own))
				if finite++; found[i] == gaps.OfCost(other-own) {
					exact++
				}
			}
		}
	}
	require.Greater(t, finite, 500)
	require.Greater(t, exact, finite*9/10)
}

// fixed answers every shot with the same errors.
type fixed []int32

func (f fixed) NewSolver(*interrupt.Line) noise.Solver { return f }

func (f fixed) Solve(shots []noise.Shot) {
	for i := range shots {
		shots[i].Errors, shots[i].IsSolved = slices.Clone(f), true
	}
}

func TestARivalIsTakenPieceByPiece(t *testing.T) {
	// Each check has two errors, of which the second is costlier, and one of the first check's flips the observable.
	rates := []float64{0.1, 0.01, 0.1, 0.001, 0.1, 0.0001}
	model := testcode.ErasureModel(testcode.FromRows(6, [][]int32{{0, 1}, {2, 3}, {4, 5}}), rates)
	model.Observables = testcode.FromRows(6, [][]int32{{1}})
	plan, err := gaps.NewForced(model, fixed{0, 3, 4}, func(*noise.Model) noise.Plan { return fixed{1, 2, 5} })
	require.NoError(t, err)
	shots, found := []noise.Shot{{Events: []int32{0, 1, 2}}}, []float64{0}
	plan.NewSolver(nil).Solve(shots, found)
	require.ElementsMatch(t, []int32{0, 2, 4}, shots[0].Errors)
	require.InDelta(t, math.Log(99)-math.Log(9), found[0], 1e-5)
}
