package circuit

import (
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/simd"
)

// Priors writes what a fallback of the caller's own needs of the shot in lane 0, which has that number: its syndrome, each error's chance,
// and the observables to flip on top of those that its answer does.
func (b *Block) Priors(shot uint64, syndrome []byte, priors []float64, flips []byte) {
	n := b.decoder.known.Errors
	b.conjoin()
	if clear(flips); b.decoder.isRead != nil {
		b.refill(simd.FirstLanes(1), shot)
		for k := range flips {
			flips[k] = b.refiller.flips.Bit(int32(k), 0)
		}
	}
	clear(syndrome)
	copy(priors, n.Rates)
	starts, _ := n.Hints.Rows()
	for event := range int32(b.decoder.events) {
		if b.Events.Bit(event, 0) == 0 {
			continue
		}
		for _, check := range n.SyndromeMap.ChecksOf(event) {
			syndrome[check] ^= 1
		}
		for i, j := range n.Hints.VariablesOf(event) {
			// An erased error gets just 1/2, so that rounding decides no tie.
			if rate := n.HintRates[int(starts[event])+i]; rate == 0.5 || priors[j] == 0.5 {
				priors[j] = 0.5
			} else {
				priors[j] = noise.OneOf(priors[j], rate)
			}
		}
	}
}
