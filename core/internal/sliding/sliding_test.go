package sliding

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/model/problem"
	"qpeel/core/internal/pauli/fallback"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/program"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/testkit/testprogram"
)

// repetition is the memory of a repetition code. In each round every qubit may flip, and every parity may be misread.
func repetition(distance, rounds int32) *program.Program {
	w, checks := testprogram.New(distance, 1), distance-1
	round := func(wrong float64) {
		for q := range checks {
			w.Add(program.Product, 0, []float64{wrong}, 4*q+program.Z, 4*(q+1)+program.Z)
		}
	}
	compare := func() {
		for q := range checks {
			w.Detector(checks-q, 2*checks-q)
		}
	}
	round(0)
	w.Add(program.Repeat, rounds, nil)
	for q := range distance {
		w.Add(program.Noise, 1, []float64{1, 0.01, 1}, 2*q)
	}
	round(0.01)
	compare()
	w.Add(program.End, 0, nil)
	round(0)
	compare()
	return w.Add(program.Measure, program.Z, []float64{0}, 0).Add(program.Observable, 0, nil, 1, 1).Parse()
}

// fault is one of a repetition code's: the detectors that it fires, and whether it flips the observable.
type fault struct {
	detectors []int
	flips     bool
}

func faultsOf(distance, round int) (faults []fault) {
	first := round * (distance - 1)
	for q := range distance {
		f := fault{flips: q == 0}
		if q > 0 {
			f.detectors = append(f.detectors, first+q-1)
		}
		if q < distance-1 {
			f.detectors = append(f.detectors, first+q)
			faults = append(faults, fault{detectors: []int{first + q, first + q + distance - 1}})
		}
		faults = append(faults, f)
	}
	return faults
}

// failures decodes up to a block of shots.
func failures(t *testing.T, plan *Plan, shots [][]fault) int {
	t.Helper()
	var truth simd.Mask
	planes := make([]uint64, plan.Detectors*simd.Wide)
	for lane, faults := range shots {
		for _, f := range faults {
			for _, detector := range f.detectors {
				planes[detector*simd.Wide+lane/64] ^= 1 << (lane % 64)
			}
			if f.flips {
				truth[lane/64] ^= 1 << (lane % 64)
			}
		}
	}
	run := plan.NewRun(simd.FirstLanes(len(shots)), 0, false)
	require.NoError(t, plan.Pool().With(nil, func(w *pipeline.Workspace) error {
		for !run.IsOver() {
			run.Step(w, func(detectors, _ []uint64) { planes = planes[copy(detectors, planes):] })
			require.Less(t, len(run.events.words), 300*simd.Wide, "it holds only a window")
		}
		return nil
	}))
	require.Empty(t, planes)
	simd.Xor(truth[:], truth[:], run.Predictions.Plane(0))
	return truth.Or(run.Unsolved).Count()
}

func planOf(t *testing.T, p *program.Program, method fallback.Method) *Plan {
	t.Helper()
	plan, err := NewPlan(problem.Input{Program: p}, Options{Weighs: true, Method: method, Effort: 1, MustFold: true}, nil)
	require.NoError(t, err)
	return plan
}

func TestAnyThreeFaultsNearEachOtherAreCorrectedAtDistanceSeven(t *testing.T) {
	const distance, rounds = 7, 150
	rng := rand.New(rand.NewPCG(3, 4))
	for _, method := range []fallback.Method{fallback.Matching, fallback.CorrelatedMatching, fallback.Search} {
		plan, tooMany := planOf(t, repetition(distance, rounds), method), 0
		for block := range 60 {
			shots := make([][]fault, 512)
			for lane := range shots {
				first := rng.IntN(rounds - 2)
				for range 3 + block%2 {
					faults := faultsOf(distance, first+rng.IntN(1+lane%3))
					shots[lane] = append(shots[lane], faults[rng.IntN(len(faults))])
				}
			}
			if block%2 == 0 {
				require.Zero(t, failures(t, plan, shots))
			} else {
				tooMany += failures(t, plan, shots)
			}
		}
		require.Positive(t, tooMany, "four can defeat any decoder")
	}
}

func TestALongerLoopTakesNoMoreWindows(t *testing.T) {
	short, long := planOf(t, repetition(5, 200), fallback.Auto), planOf(t, repetition(5, 2_000_000_000), fallback.Auto)
	require.Equal(t, 4*2_000_000_001, long.Detectors)
	require.LessOrEqual(t, len(long.windows), len(short.windows)+1)
	require.Less(t, len(long.windows), 6)
}

func TestALoopThatIsTooShortToFoldIsRefusedOnlyOnRequest(t *testing.T) {
	in := problem.Input{Program: repetition(5, 10)}
	_, err := NewPlan(in, Options{Weighs: true, Effort: 1, MustFold: true}, nil)
	require.ErrorIs(t, err, ErrNotFolded)
	plan, err := NewPlan(in, Options{Weighs: true, Effort: 1}, nil)
	require.NoError(t, err)
	require.Zero(t, failures(t, plan, [][]fault{faultsOf(5, 3)[:2], faultsOf(5, 9)[1:3]}))
}
