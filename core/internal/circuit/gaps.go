package circuit

import (
	"math"

	"qpeel/core/internal/erasure/cluster"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/simd"
)

// PrepareGaps makes the fallback's plan for gaps. It must have succeeded before a block is asked for any.
func (d *Decoder) PrepareGaps() (err error) {
	defer interrupt.Catch(&err)
	if d.fallback == nil {
		return nil
	}
	return d.fallback.PrepareGaps()
}

// hidden returns the lanes whose erasures can flip an observable and no check.
func (b *Block) hidden(chosen simd.Mask) (found simd.Mask) {
	w, observables := b.main, b.decoder.main.exact.Config().Observables
	if b.solver != nil && b.decoder.fallback.FindsHiddenLogicals() || observables.Edges() == 0 {
		return found
	}
	if b.analyzer == nil {
		b.analyzer = cluster.NewAnalyzer(observables, w.Stop())
	}
	lanes, stuck := w.Lanes(), w.Residual()
	pipeline.AnyOf(lanes.Erased, b.decoder.main.erasureMap, b.Events)
	lanes.Peel(w.Stop())
	// A logical has a column that flips an observable, and peeling leaves it.
	var suspects simd.Mask
	for k := range int32(observables.Checks()) {
		for _, j := range observables.VariablesOf(k) {
			for i, word := range lanes.Erased.Plane(int(j)) {
				suspects[i] |= word & chosen[i]
			}
		}
	}
	counted := w.Lockstep().CountLost(suspects, observables, func(lane int, _ gf2.Vector, lost int) {
		if lost > 0 {
			found.Add(lane)
		}
	})
	lanes.Extract(suspects.AndNot(counted), stuck, func(lane int) {
		w.Stop().Poll()
		if _, lost := b.analyzer.Analyze(stuck); lost > 0 {
			found.Add(lane)
		}
	})
	return found
}

// settleGaps writes the gaps that don't come from the fallback. Without one only erasures can happen, so a gap is infinite,
// unless the lane is among the tossUps, whose gap is always 0.
func (b *Block) settleGaps(gaps []float64, chosen, tossUps simd.Mask) {
	if b.solver == nil {
		rate := b.decoder.known.UnseenRate
		most := math.Log1p(-rate) - math.Log(rate)
		for lane := range chosen.All {
			gaps[lane] = most
		}
	}
	for lane := range tossUps.All {
		gaps[lane] = 0
	}
}
