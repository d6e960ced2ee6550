package circuit

import (
	"math/bits"

	"qpeel/core/internal/linear/echelon"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/simd"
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
	lost  gf2.Ones
	basis echelon.Basis
	// flips has the observables that the new bits flip.
	flips *gf2.Planes
}

// refill changes the events of the chosen lanes. It takes the number of the shot in each.
func (b *Block) refill(chosen simd.Mask, numberOf func(lane int) uint64) {
	d, r := b.decoder, &b.refiller
	if r.flips == nil {
		r.basis.FirstObservable, r.flips = int32(d.Detectors), gf2.NewPlanes(d.Observables, b.Events.Width)
	}
	clear(r.flips.Data)
	r.lost.Look(b.Lost, d.isRead, chosen)
	for lane := range chosen.All {
		b.main.Stop().Poll()
		for _, measurement := range r.lost.Of(lane) {
			r.basis.Add(d.known.Results.Of(measurement))
		}
		FinishRefill(&r.basis, lane, numberOf(lane), b.Events, r.flips)
	}
}

// FinishRefill takes the basis of a shot's lost results, or of those that are left at the end of a circuit.
func FinishRefill(basis *echelon.Basis, lane int, shot uint64, detectors, flips *gf2.Planes) {
	hidden := 0
	basis.Reduce(lane, detectors, flips, basis.FirstObservable, func(logical []int32) {
		if hidden++; coin(shot, hidden-1) {
			basis.Apply(logical, lane, detectors, flips)
		}
	})
}

// coin is the one for a shot's hidden logical with that number. It is a parity of the last nine bits of the shot's number, so
// it comes up once in each pair of shots, however small a batch is, and doesn't keep step with states that take turns.
func coin(shot uint64, logical int) bool {
	return bits.OnesCount64(shot&511&^(1<<(logical%9)&^1))%2 == 1
}
