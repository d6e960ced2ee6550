package search_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/search"
	"qpeel/core/internal/testkit/testcode"
)

// These shots have too many errors for islands, and few enough for belief propagation to settle most.
func TestAWideShotIsSolvedInRegionsAtNoMoreThanItsTrueCost(t *testing.T) {
	rng := testcode.Rand(7)
	model := evenModel(testcode.Random(rng, 2000, 6000, 2, 4))
	for j := range 300 {
		model.Rates[j] = 0
	}
	solver, n := solverOf(model, 1), len(model.Rates)
	for range 100 {
		errors, erased := testcode.Bits(rng, n, 0.015), testcode.Bits(rng, n, 0.02*rng.Float64())
		clear(errors[:300])
		for j := range errors {
			errors[j] ^= erased[j] & byte(rng.IntN(2))
		}
		defects := testcode.Ones(testcode.Times(model.Checks, errors))
		shots, costs := testcode.NoisyShot(model, defects, erased)
		solver.Solve(shots)
		truth := testcode.CostOf(t, model, costs, defects, noise.Shot{Errors: testcode.Ones(errors), IsSolved: true})
		require.LessOrEqual(t, testcode.CostOf(t, model, costs, defects, shots[0]), truth)
	}
	require.False(t, search.HasEliminatedWhole(solver))
}

func TestRegionsLeaveAnAnswerIndependentOfOtherShotsAndAllocateNothing(t *testing.T) {
	rng := testcode.Rand(8)
	model := evenModel(testcode.Random(rng, 900, 2700, 2, 4))
	var shots []noise.Shot
	for range 48 { // from easy ones to those that need the whole matrix
		shots = append(shots, noise.Shot{Events: testcode.Ones(testcode.Times(model.Checks, testcode.Bits(rng, 2700, 0.05*rng.Float64())))})
	}
	solver := solverOf(model, 1)
	require.Zero(t, testing.AllocsPerRun(2, func() { solver.Solve(shots) }))
	require.True(t, search.HasEliminatedWhole(solver))
	for _, shot := range slices.Backward(shots) {
		alone := []noise.Shot{{Events: shot.Events}}
		solver.Solve(alone)
		require.ElementsMatch(t, shot.Errors, alone[0].Errors)
	}
}
