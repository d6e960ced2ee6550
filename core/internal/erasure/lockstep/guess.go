package lockstep

import (
	"math/bits"
	"slices"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/simd"
)

// Guessing stops after mostGuesses, or when it serves so few lanes that they are cheaper to solve one by one.
const (
	mostGuesses = 24
	fewLanes    = 4
)

// isWorthGuessing is false for the long rows of a circuit, where a visit to a check for one lane costs too much.
func (s *Solver) isWorthGuessing(lanes simd.Mask) bool {
	return lanes.Count() > fewLanes && s.graph.Edges() <= 16*s.graph.Checks()
}

// guess sets each lane's last erased variable to 0, and peels, again and again. If that ends with the syndrome, no
// solution is less. It does where the stopping set is a few stabilizers. It returns the lanes with nothing left erased.
func (s *Solver) guess(stuck simd.Mask) simd.Mask {
	erased, width := s.trial.Erased.Data, int32(s.trial.Erased.Width)
	shift := bits.TrailingZeros32(uint32(width)) & 31
	for round := 0; ; round++ {
		done, count := stuck, 0
		for _, at := range slices.Backward(s.open) {
			guessed := erased[at] & done[at&(width-1)]
			erased[at] ^= guessed
			done[at&(width-1)] ^= guessed
			s.changed[count] = at >> shift
			count += gf2.Count(guessed != 0)
		}
		if round == mostGuesses || stuck.AndNot(done).Count() <= fewLanes {
			return done
		}
		s.trial.PeelNear(s.changed[:count], s.stop)
	}
}
