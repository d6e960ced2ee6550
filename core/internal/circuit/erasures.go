package circuit

import (
	"math/bits"

	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/banded"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/simd"
)

// half is the scratch space in which a block solves one part of the matrix, which in a memory experiment is one basis.
type half struct {
	*part
	*pipeline.Workspace
	inBand *banded.Solver
	// After the sweeps, unsatisfied has the lanes with a defect, and violated those with one that no erasure touches.
	unsatisfied, violated simd.Mask
}

// prepare works out a part's syndromes and erasures from the events. If the band or the fallback may be needed, it then peels
// for a fixed number of sweeps, and copies the syndrome that is left to the fallback's planes.
func (b *Block) prepare(h *half) {
	lanes := h.Lanes()
	pipeline.Multiply(lanes.Syndrome, h.syndromeMap, b.Events)
	if !b.decoder.skipsExact && (b.solver != nil || h.band != nil) {
		h.unsatisfied, h.violated = lanes.Follow(h.wave, func(first, end int32) {
			pipeline.AnyOfRows(lanes.Erased, h.erasureMap, b.Events, first, end)
		})
		simd.Xor(b.Predictions.Data, b.Predictions.Data, h.PredictLanes().Data)
	} else {
		pipeline.AnyOf(lanes.Erased, h.erasureMap, b.Events)
	}
	if b.solver != nil {
		for own, check := range h.checks {
			copy(b.syndrome.Plane(int(check)), lanes.Syndrome.Plane(own))
		}
	}
}

// finish solves a part by its erasures alone, and returns those of the chosen lanes where that fails.
func (b *Block) finish(h *half, chosen simd.Mask) (unexplained simd.Mask) {
	switch {
	case b.decoder.skipsExact:
		return chosen
	case h.band != nil && h.Methods().PrefersBand(len(h.checks), h.meanErased()):
		unexplained = b.finishInBand(h, chosen)
	default:
		unexplained = b.finishByPeeling(h).And(chosen)
	}
	// Where the erasures have explained the observed checks, the fallback must not explain them again.
	if b.solver != nil && h == &b.main {
		for _, check := range h.checks {
			for i, plane := 0, b.syndrome.Plane(int(check)); i < len(plane); i++ {
				plane[i] &= unexplained[i&(simd.Wide-1)]
			}
		}
	}
	return unexplained
}

// meanErased estimates, from a sample of the planes, how many columns are still erased in a shot.
func (h *half) meanErased() float64 {
	const step = 61
	erased, count := h.Lanes().Erased, 0
	for i := 0; i < len(erased.Data); i += step {
		count += bits.OnesCount64(erased.Data[i])
	}
	return float64(step*count) / float64(64*erased.Width)
}

// finishInBand solves what the sweeps have left by elimination, one lane at a time.
func (b *Block) finishInBand(h *half, chosen simd.Mask) (unexplained simd.Mask) {
	unexplained = h.violated.And(chosen)
	stuck := h.unsatisfied.And(chosen).AndNot(unexplained)
	if stuck == (simd.Mask{}) {
		return unexplained
	}
	if h.inBand == nil {
		h.inBand = h.band.NewSolver()
	}
	b.erased.Look(h.Lanes().Erased, nil, stuck)
	b.defects.Look(h.Lanes().Syndrome, nil, stuck)
	for lane := range stuck.All {
		h.Stop().Poll()
		flips, isSolved := h.inBand.Solve(b.erased.Of(lane), b.defects.Of(lane))
		if !isSolved {
			unexplained.Add(lane)
			continue
		}
		for ; flips != 0; flips &= flips - 1 {
			b.Predictions.Flip(int32(bits.TrailingZeros64(flips)), lane)
		}
	}
	return unexplained
}

// finishByPeeling solves the part as a code's shots are solved.
func (b *Block) finishByPeeling(h *half) (unexplained simd.Mask) {
	h.DecodeLanes(b.status)
	for lane, status := range b.status {
		unexplained[lane>>6] |= uint64(gf2.Count(status != peel.Solved)) << (lane & 63)
	}
	// The unexplained lanes must stay as the fallback was given them.
	flips := h.PredictLanes()
	flips.Clear(unexplained)
	simd.Xor(b.Predictions.Data, b.Predictions.Data, flips.Data)
	return unexplained
}
