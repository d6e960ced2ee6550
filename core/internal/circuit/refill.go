package circuit

import (
	"math/bits"
	"slices"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/support/sparse"
)

// A lost atom has no result, so whoever makes the detection events fills one in. That bit costs a decoder nothing to flip, but
// it could still decide a tie. If it were mostly right, as a 0 is in a repetition code that holds 0, the failure rate would
// come out too low. So each shot's bits are filled in again before it is decoded, in a way that forgets the old ones.
//
// Gaussian elimination on the lost results gives each a pivot: the first detector that it flips. The new bits are those
// that leave all pivots off. A pivot that is an observable is a logical that the lost results hide. Nothing in the shot can
// say what was filled in there, and any fixed answer would favour one state, so a coin decides.

// refiller is one work space's scratch space for that.
type refiller struct {
	lost gf2.Ones
	// basisOf has, for each detector and observable that is a pivot, what flips with it. pivots lists those.
	basisOf [][]int32
	pivots  []int32
	sums    []int32
	// flips has the observables that the new bits flip.
	flips *gf2.Planes
}

// refill changes the events of the chosen lanes. It takes the number of the shot in each.
func (b *Block) refill(chosen simd.Mask, numberOf func(lane int) uint64) {
	d, r := b.decoder, &b.refiller
	if r.flips == nil {
		r.basisOf, r.flips = memory.Make[[]int32](d.Detectors+d.Observables), gf2.NewPlanes(d.Observables, b.Events.Width)
	}
	clear(r.flips.Data)
	r.lost.Look(b.Lost, d.isRead, chosen)
	for lane := range chosen.All {
		b.main.Stop().Poll()
		r.eliminate(&d.known.Results, r.lost.Of(lane))
		hidden := 0
		for _, pivot := range r.pivots {
			var isFlipped bool
			if int(pivot) < d.Detectors {
				isFlipped = b.Events.Bit(pivot, lane) != 0
			} else {
				isFlipped, hidden = coin(numberOf(lane), hidden), hidden+1
			}
			for i, flipped := 0, r.basisOf[pivot]; isFlipped && i < len(flipped); i++ {
				if k := flipped[i] - int32(d.Detectors); k < 0 {
					b.Events.Flip(flipped[i], lane)
				} else {
					r.flips.Flip(k, lane)
				}
			}
			r.basisOf[pivot] = nil
		}
	}
}

// eliminate finds the pivots of some results, in rising order.
func (r *refiller) eliminate(results *sparse.Lists, lost []int32) {
	r.pivots, r.sums = r.pivots[:0], r.sums[:0]
	for _, measurement := range lost {
		flipped := results.Of(measurement)
		for len(flipped) > 0 && r.basisOf[flipped[0]] != nil {
			before := len(r.sums)
			r.sums = sparse.AppendSum(r.sums, flipped, r.basisOf[flipped[0]])
			flipped = r.sums[before:]
		}
		if len(flipped) > 0 {
			r.basisOf[flipped[0]], r.pivots = flipped, memory.Append(r.pivots, flipped[0])
		}
	}
	slices.Sort(r.pivots)
}

// coin is the one for a shot's hidden logical with that number. It is a parity of the last nine bits of the shot's number, so
// it comes up once in each pair of shots, however small a batch is, and doesn't keep step with states that take turns.
func coin(shot uint64, logical int) bool {
	return bits.OnesCount64(shot&511&^(1<<(logical%9)&^1))%2 == 1
}
