package circuit

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/simd"
)

// ListEvents works out the events of that many lanes, for a decoder of the caller's own. Unless numbers is empty it fills the
// lost results in again, with a coin for the shot of each number. It returns the observables that this flips.
func (b *Block) ListEvents(count int, numbers []uint64) (flips *gf2.Planes) {
	b.conjoin()
	if len(numbers) == 0 || b.decoder.isRead == nil {
		clear(b.Predictions.Data)
		return b.Predictions
	}
	b.refill(simd.FirstLanes(count), func(lane int) uint64 { return numbers[lane] })
	return b.refiller.flips
}
