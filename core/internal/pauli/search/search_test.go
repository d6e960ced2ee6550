package search_test

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/search"
	"qpeel/core/internal/testkit/testcode"
	"qpeel/core/tanner"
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

func solverOf(model *noise.Model, effort int) noise.Solver {
	return search.NewPlan(model, effort, nil).NewSolver(nil)
}

func TestItSolvesWhatCanBeSolvedAndMorePassesNeverCostMore(t *testing.T) {
	rng, solved := testcode.Rand(1), 0
	for range 200 {
		model := randomModel(rng)
		once, often, n := solverOf(model, 1), solverOf(model, 4), len(model.Rates)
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

func group(rng *rand.Rand, model *noise.Model, rate float64) (shots []noise.Shot) {
	for range 40 {
		defects := testcode.Ones(testcode.Times(model.Checks, testcode.Bits(rng, len(model.Rates), rate*rng.Float64())))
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
			solver, shots := solverOf(model, 3), group(rng, model, 0.1)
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
		solver, shots := solverOf(model, 2), group(rng, model, 0.1)
		require.Zero(t, testing.AllocsPerRun(2, func() { solver.Solve(shots) }))
	}
}

func evenModel(checks *tanner.Graph) *noise.Model {
	return testcode.ErasureModel(checks, slices.Repeat([]float64{0.01}, checks.Variables()))
}

func TestALongMatrixGoesByWindowsAtNoGreatCost(t *testing.T) {
	rng := testcode.Rand(3)
	model := evenModel(testcode.Banded(rng, 3000, 9000, 30))
	require.Greater(t, search.Windows(search.NewPlan(model, 1, nil)), 5)
	once, often, n := solverOf(model, 1), solverOf(model, 3), len(model.Rates)
	for shot := range 60 {
		errors, erased := testcode.Bits(rng, n, []float64{0.0003, 0.003, 0.02}[shot%3]), testcode.Bits(rng, n, 0.08*rng.Float64())
		for j := range errors {
			errors[j] ^= erased[j] & byte(rng.IntN(2))
		}
		defects := testcode.Ones(testcode.Times(model.Checks, errors))
		shots, costs := testcode.NoisyShot(model, defects, erased)
		rng.Shuffle(len(shots[0].Events), reflect.Swapper(shots[0].Events))
		truth := testcode.CostOf(t, model, costs, defects, noise.Shot{Errors: testcode.Ones(errors), IsSolved: true})
		once.Solve(shots)
		first := testcode.CostOf(t, model, costs, defects, shots[0])
		require.LessOrEqual(t, first, truth)
		often.Solve(shots)
		require.LessOrEqual(t, testcode.CostOf(t, model, costs, defects, shots[0]), first)
	}
}

// A level of a banded matrix has about as many checks as the band. Without observables the buffer is the root of twice that,
// and windows take a length of over three buffers. That is 3·8·30 = 720 checks for a band of 30, and 3·15·120 = 5,400 for 120.
func TestAMatrixOfMiddlingSizeIsCutOnlyIfItIsNarrow(t *testing.T) {
	windows := func(m, band int) int {
		return search.Windows(search.NewPlan(evenModel(testcode.Banded(testcode.Rand(3), m, 3*m, band)), 1, nil))
	}
	require.GreaterOrEqual(t, windows(1500, 30), 3)
	require.Zero(t, windows(1500, 120))
	require.GreaterOrEqual(t, windows(9000, 120), 3)
	require.Zero(t, windows(1000, 10))
}

func TestALongShotsAnswerIsItsOwn(t *testing.T) {
	rng := testcode.Rand(4)
	model := evenModel(testcode.Banded(rng, 2500, 7000, 25))
	solver, shots := solverOf(model, 2), group(rng, model, 0.03)
	solver.Solve(shots)
	for _, shot := range shots {
		alone := []noise.Shot{{Events: shot.Events}}
		solver.Solve(alone)
		require.ElementsMatch(t, shot.Errors, alone[0].Errors)
	}
}

// Each check has a column of its own, and one that it shares with the next. So two defects side by side have two answers.
func TestWindowsShareAMatrixOnlyIfTheirRatesAreAlike(t *testing.T) {
	const m, odd = 6000, 3100
	var columns [][]int32
	for c := range int32(m - 1) {
		columns = append(columns, []int32{c}, []int32{c, c + 1})
	}
	model := evenModel(testcode.FromRows(m, columns).Transposed())
	require.LessOrEqual(t, search.Matrices(search.NewPlan(model, 1, nil)), 3)
	model.Rates[2*odd+1] = 1e-12
	plan := search.NewPlan(model, 1, nil)
	require.Greater(t, search.Windows(plan), 3*search.Matrices(plan))
	solver := plan.NewSolver(nil)
	for c := int32(1); c < m-2; c++ {
		shots, expected := []noise.Shot{{Events: []int32{c, c + 1}}}, []int32{2*c + 1}
		if c == odd {
			expected = []int32{2 * c, 2*c + 2}
		}
		solver.Solve(shots)
		require.ElementsMatch(t, expected, shots[0].Errors)
	}
}

// A window sees an open end, and can't know that the chain has none. So only the whole can settle these shots.
func TestWhatWindowsCannotSolveIsLeftToTheWhole(t *testing.T) {
	const n = 5000
	path := testcode.Chain(n).Transposed()
	solver := solverOf(evenModel(path), 1)
	shots := []noise.Shot{{Events: []int32{3, n - 4}}, {Events: []int32{n / 2}}}
	solver.Solve(shots)
	require.Len(t, shots[0].Errors, n-7)
	require.False(t, shots[1].IsSolved)

	ladder := testcode.Chain(n)
	for _, defect := range []int32{2, n - 4} {
		one := []noise.Shot{{Events: []int32{defect}}}
		solverOf(evenModel(ladder), 1).Solve(one)
		require.Len(t, one[0].Errors, 3)
	}
}

func TestAMatrixTooLargeForABasisAndTooRoundForWindows(t *testing.T) {
	rng := testcode.Rand(5)
	model := evenModel(testcode.Random(rng, 40_000, 80_000, 3, 3))
	plan := search.NewPlan(model, 1, nil)
	require.Zero(t, search.Windows(plan))
	errors := testcode.Bits(rng, len(model.Rates), 0.03)
	defects := testcode.Ones(testcode.Times(model.Checks, errors))
	shots, _ := testcode.NoisyShot(model, defects, make([]byte, len(errors)))
	plan.NewSolver(nil).Solve(shots)
	require.ElementsMatch(t, testcode.Ones(errors), shots[0].Errors)
}

func TestFewErrorsGetTheLeastCost(t *testing.T) {
	rng := testcode.Rand(6)
	model := evenModel(testcode.Regular(rng, 400))
	solver, n := solverOf(model, 1), len(model.Rates)
	for range 2000 {
		errors, erased := make([]byte, n), testcode.Bits(rng, n, 0.15)
		for j := range errors {
			errors[j] = erased[j] & byte(rng.IntN(2))
		}
		for range 1 + rng.IntN(3) {
			errors[rng.IntN(n)] = 1
		}
		defects := testcode.Ones(testcode.Times(model.Checks, errors))
		shots, costs := testcode.NoisyShot(model, defects, erased)
		solver.Solve(shots)
		truth := testcode.CostOf(t, model, costs, defects, noise.Shot{Errors: testcode.Ones(errors), IsSolved: true})
		require.LessOrEqual(t, testcode.CostOf(t, model, costs, defects, shots[0]), truth)
	}
}
