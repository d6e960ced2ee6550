package circuit

import (
	"math/bits"

	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/banded"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/simd"
)

// half is a block's work on one part.
type half struct {
	*part
	*pipeline.Workspace
	inBand *banded.Solver
	// After the sweeps, unsatisfied has the lanes with a defect, and violated those with one that no erasure touches.
	unsatisfied, violated simd.Mask
}

// prepare reads a part's shots off the events, and gives the fallback its share.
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
	case h.band != nil && (!h.band.IsGraph || !h.isCrowded()):
		unexplained = b.finishInBand(h, chosen)
	default:
		unexplained = b.finishByPeeling(h).And(chosen)
	}
	if b.solver != nil && h == &b.main {
		for _, check := range h.checks {
			for i, plane := 0, b.syndrome.Plane(int(check)); i < len(plane); i++ {
				plane[i] &= unexplained[i&(simd.Wide-1)]
			}
		}
	}
	return unexplained
}

// erasedBits estimates them from a sample.
func (h *half) erasedBits() (count int) {
	const step = 61
	for data, i := h.Lanes().Erased.Data, 0; i < len(data); i += step {
		count += bits.OnesCount64(data[i])
	}
	return step * count
}

// isCrowded says that the sweeps have left so much of a graph erased that it is solved faster along a spanning forest.
// Both ways give the same answer.
func (h *half) isCrowded() bool { return 8*h.erasedBits() > 64*h.Lanes().Erased.Width*len(h.checks) }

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
