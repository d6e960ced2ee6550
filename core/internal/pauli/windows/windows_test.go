package windows_test

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/pauli/matching"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/search"
	"qpeel/core/internal/pauli/windows"
	"qpeel/core/internal/testkit/testcode"
)

func newMatching(model *noise.Model) (noise.Plan, error) { return matching.NewGraph(model) }

func bufferOf(model *noise.Model) int {
	return windows.Buffer(model, func(slab *noise.Model) [][]int32 { return search.LightLogicals(slab, nil) })
}

// matchingIn returns matching in windows with that buffer, or on the whole model if the buffer is 0.
func matchingIn(t *testing.T, model *noise.Model, buffer int) noise.Solver {
	plans := 0
	plan, err := windows.NewPlan(model, buffer, func(part *noise.Model) (noise.Plan, error) {
		plans++
		return newMatching(part)
	}, nil)
	require.NoError(t, err)
	require.Equal(t, buffer > 0, plans > 1)
	return plan.NewSolver(nil)
}

func defectsOf(model *noise.Model, errors []int32) []int32 {
	var defects []int32
	for _, j := range errors {
		for _, check := range model.Checks.ChecksOf(j) {
			if i := slices.Index(defects, check); i >= 0 {
				defects = slices.Delete(defects, i, i+1)
			} else {
				defects = append(defects, check)
			}
		}
	}
	slices.Sort(defects)
	return defects
}

// failures solves the shots, requires that each answer explains its shot, and counts those with the wrong observables.
func failures(t *testing.T, model *noise.Model, solver noise.Solver, shots []noise.Shot, truth [][]int32) (count int) {
	for group := range slices.Chunk(shots, noise.Group) {
		solver.Solve(group)
	}
	for i, shot := range shots {
		require.True(t, shot.IsSolved)
		require.Equal(t, defectsOf(model, truth[i]), defectsOf(model, shot.Errors))
		if testcode.ClassOf(model, shot.Errors) != testcode.ClassOf(model, truth[i]) {
			count++
		}
	}
	return count
}

func TestTheBufferIsOneLessThanTheDistance(t *testing.T) {
	for _, d := range []int{3, 5, 11} {
		require.Equal(t, d-1, bufferOf(testcode.Repetition(d).Memory(600, 0.01, 0.01)))
	}
	// The search may miss the lightest logical, which can only make the buffer longer.
	require.InDelta(t, 23, bufferOf(testcode.Repetition(21).Memory(600, 0.01, 0.01)), 3)
	for _, d := range []int{5, 7, 9} {
		model := testcode.Surface(d).Memory(100, 0.01, 0.01)
		require.Equal(t, d-1, bufferOf(model))
		model.Observables = nil
		require.GreaterOrEqual(t, bufferOf(model), d-1)
		require.Less(t, bufferOf(model), 3*d)
	}
	require.Zero(t, bufferOf(testcode.Repetition(5).Memory(200, 0.01, 0.01)))
}

func TestTheBufferCostsAsMuchAsALogical(t *testing.T) {
	levels := 7 * math.Log(1/1e-4-1) / math.Log(1/0.1-1)
	require.Equal(t, int(levels)-1, bufferOf(testcode.Repetition(7).Memory(600, 1e-4, 0.1)))
	// Heralds can make any error free, so errors count even if they are dear, or can't happen without one.
	require.Equal(t, 6, bufferOf(testcode.Repetition(7).Memory(600, 0.1, 1e-4)))
	require.Equal(t, 6, bufferOf(testcode.Repetition(7).Memory(600, 0, 0.1)))
}

func TestTheLargestDistanceCountsEvenInTheNarrowerCode(t *testing.T) {
	wide, narrow := testcode.Surface(7), testcode.Repetition(13)
	both := func(a, b [][]int32) [][]int32 {
		for _, row := range b {
			for i := range row {
				row[i] += 49
			}
		}
		return append(a, b...)
	}
	rows := func(code testcode.Code) (checks, logicals [][]int32) {
		for c := range int32(code.Checks.Checks()) {
			checks = append(checks, slices.Clone(code.Checks.VariablesOf(c)))
		}
		return checks, [][]int32{slices.Clone(code.Logicals.VariablesOf(0))}
	}
	wideChecks, wideLogicals := rows(wide)
	narrowChecks, narrowLogicals := rows(narrow)
	code := testcode.Code{
		Checks: testcode.FromRows(62, both(wideChecks, narrowChecks)), Logicals: testcode.FromRows(62, both(wideLogicals, narrowLogicals)),
	}
	require.Equal(t, 12, bufferOf(code.Memory(100, 0.01, 0.01)))
}

func TestALogicalOfTheWholeLengthLeavesNoRoomForWindows(t *testing.T) {
	model := testcode.Repetition(5000).Memory(1, 0.01, 0)
	require.Nil(t, windows.Cut(model, bufferOf(model), func(windows.Part) {}, nil))
}

// A row of 384·9 checks has one in each level, so it has nine commit regions. Those in the middle are alike.
func TestARowIsCutEvenly(t *testing.T) {
	var sizes []int
	layout := windows.Cut(testcode.Repetition(384*9+1).Memory(1, 0.01, 0), 10, func(part windows.Part) {
		sizes = append(sizes, part.Checks.Checks())
		require.Equal(t, part.Checks.Checks() > 384, slices.Contains(part.IsCutOff, true))
	}, nil)
	require.Equal(t, 9, layout.Windows())
	require.Equal(t, []int{394, 394, 384}, sizes)
}

// chains cuts a logical into three parts. The middle one happens, and the check at one of its ends is misread for some rounds
// before or after that. It keeps the chains that cost clearly less than the two outer parts, which explain them too.
// They cost up to three quarters of a logical, while the buffer promises only half.
func chains(code testcode.Code, model *noise.Model, d, rounds int) (shots []noise.Shot, truth [][]int32) {
	m, n := int32(code.Checks.Checks()), int32(code.Checks.Variables())
	flipCost, misreadCost := int(noise.CostOf(model.Rates[0])), int(noise.CostOf(model.Rates[len(model.Rates)-1]))
	for rng := testcode.Rand(1); len(shots) < 4000; {
		first, delay := 1+rng.IntN(d-1), 1+rng.IntN(40)
		end := first + rng.IntN(d-first)
		if cost := (end-first)*flipCost + delay*misreadCost; cost+noise.Unit/10 >= (d-end+first)*flipCost || 4*cost > 3*d*flipCost {
			continue
		}
		start := rng.Int32N(int32(rounds - delay))
		var errors, outer []int32
		for q := range int32(first) {
			outer = append(outer, q)
		}
		for r := range int32(delay) {
			errors = append(errors, int32(rounds)*n+(start+r)*m+defectsOf(model, outer)[0])
		}
		for q, round := int32(first), start+rng.Int32N(2)*int32(delay); q < int32(end); q++ {
			errors = append(errors, round*n+q)
		}
		shots, truth = append(shots, noise.Shot{Events: defectsOf(model, errors)}), append(truth, errors)
	}
	return shots, truth
}

func TestMatchingInWindowsCorrectsTheChainsThatWholeMatchingDoes(t *testing.T) {
	const rounds = 400
	for d, code := range map[int]testcode.Code{11: testcode.Repetition(11), 9: testcode.Surface(9)} {
		model := code.Memory(rounds, 1e-4, 0.05)
		shots, truth := chains(code, model, d, rounds)
		require.Zero(t, failures(t, model, matchingIn(t, model, 0), shots, truth))
		require.Zero(t, failures(t, model, matchingIn(t, model, bufferOf(model)), shots, truth))
		require.Positive(t, failures(t, model, matchingIn(t, model, 3), shots, truth), "the chains must be hard enough to tell")
	}
}

func TestMatchingInWindowsIsAsGoodAsWholeOnNoisyShots(t *testing.T) {
	rng, model := testcode.Rand(2), testcode.Surface(5).Memory(150, 0.005, 0.004)
	shots, truth := testcode.SampleShots(rng, model, 0.04, 1000)
	for _, shot := range shots[:500] {
		rng.Shuffle(len(shot.Events), reflect.Swapper(shot.Events))
	}
	solver, whole := matchingIn(t, model, bufferOf(model)), failures(t, model, matchingIn(t, model, 0), shots, truth)
	require.Greater(t, whole, 30)
	require.InDelta(t, whole, failures(t, model, solver, shots, truth), 2*math.Sqrt(float64(whole)))
	require.Zero(t, testing.AllocsPerRun(2, func() { solver.Solve(shots[:100]) }))
}

// A window sees an open end, and can't know that the row has none.
func TestWhatWindowsCannotSolveIsLeftToTheWhole(t *testing.T) {
	const n = 5000
	model := testcode.ErasureModel(testcode.Chain(n).Transposed(), slices.Repeat([]float64{0.01}, n-1))
	shots := []noise.Shot{{Events: []int32{3, n - 4}}, {Events: []int32{n / 2}}}
	matchingIn(t, model, 3).Solve(shots)
	require.Len(t, shots[0].Errors, n-7)
	require.False(t, shots[1].IsSolved)
}

func TestAPartThatCannotBePlannedIsAnError(t *testing.T) {
	model, refusal := testcode.Repetition(5).Memory(600, 0.01, 0.01), errors.New("refused")
	_, err := windows.NewPlan(model, 4, func(part *noise.Model) (noise.Plan, error) {
		if part != model {
			return nil, refusal
		}
		return newMatching(part)
	}, nil)
	require.ErrorIs(t, err, refusal)
}

// refuser is matching that gives up on a shot unless it has an erasure.
type refuser struct {
	noise.Solver
	checks int32
}

func (r refuser) Solve(shots []noise.Shot) {
	r.Solver.Solve(shots)
	for i := range shots {
		shots[i].IsSolved = slices.Max(shots[i].Events) >= r.checks
	}
}

func TestAShotResumesWhereItStoppedWithItsNewEvents(t *testing.T) {
	model := testcode.Repetition(5).Memory(600, 0.01, 0.01)
	var parts []windows.Part
	slider := windows.Cut(model, 4, func(part windows.Part) { parts = append(parts, part) }, nil).NewSlider(func(i int) noise.Solver {
		plan, err := newMatching(parts[i].Model)
		require.NoError(t, err)
		return refuser{plan.NewSolver(nil), int32(parts[i].Checks.Checks())}
	}, nil)
	early, late, erasing := int32(5*50+2), int32(5*550+2), int32(model.Checks.Checks())
	shots := []noise.Shot{{Events: append(defectsOf(model, []int32{early, late}), erasing+early)}, {}}
	slider.Solve(shots)
	require.False(t, shots[0].IsSolved)
	shots[0].Events = append(shots[0].Events, erasing+late)
	slider.Resume(shots)
	require.True(t, shots[0].IsSolved && shots[1].IsSolved)
	require.ElementsMatch(t, []int32{early, late}, shots[0].Errors)
}
