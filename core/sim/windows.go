package sim

import (
	"qpeel/core/internal/frames"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/sliding"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// slide is run for a decoder with windows. The sampler goes only as far as the window in hand needs. PostselectedDetectors must
// be sorted.
func (s *CircuitStudy) slide(w *pipeline.Workspace, number uint64, lanes simd.Mask) [4]simd.Mask {
	own, plan := pipeline.Extra[slidingSpace](w), (*sliding.Plan)(s.Windows)
	if own.sampler != s.Sampler {
		*own = slidingSpace{s.Sampler, s.Sampler.program.NewSimulator(w.Stop())}
	}
	own.simulator.Begin(s.Shots.Seed, number, frames.Wanted{Detectors: true, Lost: plan.Reports > 0, IsDeterministic: s.IsMatched})
	run, kept, postselected := plan.NewRun(lanes, 0, s.IsMatched && !s.CountsUnexplained), lanes, s.PostselectedDetectors
	source := func(detectors, reports []uint64) {
		first, _ := run.Arrived()
		out := own.simulator.Next(len(detectors)/simd.Wide, len(reports)/simd.Wide)
		for ; len(postselected) > 0 && int(postselected[0]) < first+len(out.Detectors); postselected = postselected[1:] {
			kept = kept.AndNot(simd.Mask(out.Detectors[int(postselected[0])-first]))
		}
		run.Discard(lanes.AndNot(kept))
		simd.Xor(detectors, detectors, memory.Words(out.Detectors))
		simd.Xor(reports, reports, memory.Words(out.Lost))
	}
	for !run.IsOver() {
		run.Step(w, source)
	}
	mistakes := own.simulator.Finish()
	for k := range mistakes {
		simd.Xor(mistakes[k][:], mistakes[k][:], run.Predictions.Plane(k))
	}
	return s.outcomes(lanes, kept, mistakes, run.Unsolved.And(kept), run.Unexplained.And(kept))
}

// slidingSpace is what a CircuitStudy adds to the work space of a decoder with windows.
type slidingSpace struct {
	sampler   *Sampler
	simulator *frames.Simulator
}
