package gf2

import (
	"math/bits"

	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// Span counts how many of a stream of vectors are independent.
type Span struct {
	words  int
	basis  []uint64
	pivots []int32
}

// Reset empties the span, for vectors of the given number of bits.
func (s *Span) Reset(bits int) {
	s.words, s.basis, s.pivots = Words(bits), s.basis[:0], s.pivots[:0]
}

// Rank is the dimension of the span.
func (s *Span) Rank() int { return len(s.pivots) }

// Insert adds v to the span, and overwrites it.
func (s *Span) Insert(v Vector) {
	for i, pivot := range s.pivots {
		if v.Bit(int(pivot)) != 0 {
			simd.Xor(v, v, s.basis[i*s.words:])
		}
	}
	for i, word := range v {
		if word == 0 {
			continue
		}
		s.basis = append(memory.Reserve(s.basis, len(v)), v...)
		s.pivots = append(s.pivots, int32(64*i+bits.TrailingZeros64(word)))
		return
	}
}
