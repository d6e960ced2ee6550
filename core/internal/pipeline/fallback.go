package pipeline

import (
	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/feed"
	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// Fallback is the solver for Pauli errors that takes a code's shots when their erasures don't explain them.
type Fallback struct {
	// The events of both plans are those of noise.ErasureModel.
	noise.Plan
	WithGaps *gaps.Lazy
	// Always sends it every shot, for noise under which the erasure's own answer may not be the likeliest.
	Always bool
}

// fallbackSpace is what a Fallback adds to a work space.
type fallbackSpace struct {
	feeder *feed.Feeder
	// Peeling overwrites its input, so these keep a copy of the block, and of the single shot.
	erased, syndrome *gf2.Planes
	single           [1]noise.Shot
}

func (w *Workspace) fallbackSpace() *fallbackSpace {
	f := Extra[fallbackSpace](w)
	if fallback := w.config.Fallback; f.feeder == nil {
		f.feeder = feed.New(feed.Plan{Solver: fallback.Plan, WithGaps: fallback.WithGaps, Checks: w.config.Checks}, w.stop)
	}
	return f
}

func (w *Workspace) decodeNoisyShot() peel.Status {
	f, shot := w.fallbackSpace(), w.Shot()
	answer := &f.single[0]
	defects := shot.Syndrome.AppendOnes(memory.Resize(answer.Events, shot.Syndrome.Weight()+shot.Erased.Weight())[:0])
	answer.Events = shot.Erased.AppendOnes(defects)
	for i := len(defects); i < len(answer.Events); i++ {
		answer.Events[i] += int32(w.config.Checks.Checks())
	}
	if !w.config.Fallback.Always && w.decodeErasedShot() == peel.Solved {
		return peel.Solved
	}
	if f.feeder.Solver().Solve(f.single[:]); !answer.IsSolved {
		return peel.Inconsistent
	}
	clear(shot.Value)
	for _, v := range answer.Errors {
		shot.Value.Flip(int(v))
	}
	return peel.Solved
}

// DecodeNoisyLanes is DecodeLanes for a decoder with a Fallback. Unless gaps is nil it also writes each lane's gap, for which
// the Get of the fallback's WithGaps must have succeeded. rates is nil unless the shots have their own.
func (w *Workspace) DecodeNoisyLanes(status []peel.Status, gaps []float64, rates feed.Rates) {
	f, lanes, checks := w.fallbackSpace(), w.Lanes(), w.config.Checks
	if f.erased == nil {
		f.erased, f.syndrome = gf2.NewPlanes(checks.Variables(), w.config.Width), gf2.NewPlanes(checks.Checks(), w.config.Width)
	}
	copy(f.erased.Data, lanes.Erased.Data)
	copy(f.syndrome.Data, lanes.Syndrome.Data)
	var explained simd.Mask
	if !w.config.Fallback.Always && rates == nil {
		w.decodeErasedLanes(status)
		for lane, outcome := range status {
			explained[lane>>6] |= uint64(gf2.Count(outcome == peel.Solved)) << (lane & 63)
		}
	}
	all := simd.FirstLanes(len(status))
	chosen := all.AndNot(explained)
	lanes.Value.Clear(chosen)
	if gaps != nil {
		// A shot that its erasure explains keeps that correction. The correction costs nothing, so the shot has the same gap
		// as one with the same erasure and no syndrome.
		f.syndrome.Clear(explained)
		chosen = all
	}
	unsolved := f.feeder.Solve(feed.Block{Syndrome: f.syndrome, Heralds: f.erased, Answers: lanes.Value, Gaps: gaps, Rates: rates}, chosen)
	clear(status)
	for lane := range unsolved.All {
		status[lane] = peel.Inconsistent
	}
}
