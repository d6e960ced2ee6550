package splitting

import (
	"math/bits"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
)

// erasure is all that matters of a failing erasure: the space of undetectable errors inside it. A row has a bit for
// each vector of a basis, and says which of them flip an observable, or have a part of a qubit. So thinning needs no
// more decoding: a qubit that is no longer erased makes its rows 0, and the others are taken modulo those.
type erasure struct {
	start           int32
	dimension, lost int32
	words, size     int32
	// Its rows are those of lost independent observables, then those of size qubits, none of which has only zeros.
	firstRow, firstQubit int
}

type population struct {
	erasures []erasure
	rows     []uint64
	qubits   []int32
}

func (p *population) clear() { p.erasures, p.rows, p.qubits = p.erasures[:0], p.rows[:0], p.qubits[:0] }

// begin starts an erasure with the basis of lost as its observables, and room for that many qubits.
func (p *population) begin(start, dimension int32, lost *span, qubits, parts int) erasure {
	e := erasure{start, dimension, int32(len(lost.pivots)), int32(lost.words), 0, len(p.rows), len(p.qubits)}
	p.rows = append(memory.Reserve(p.rows, len(lost.basis)+qubits*parts*lost.words), lost.basis...)
	p.qubits = memory.Reserve(p.qubits, qubits)
	return e
}

// addQubits takes their rows modulo zeros, and leaves out those with nothing left.
func (p *population) addQubits(qubits []int32, rows []uint64, zeros *span) {
	to, kept, count := p.rows[len(p.rows):][:len(rows)], p.qubits[len(p.qubits):][:len(qubits)], 0
	copy(to, rows)
	zeros.reduceAll(to)
	width := len(rows) / len(qubits)
	if width == 1 {
		for i, word := range to {
			to[count], kept[count] = word, qubits[i]
			count += gf2.Count(word != 0)
		}
	} else {
		for i, qubit := range qubits {
			var anyBit uint64
			for w, word := range to[i*width:][:width] {
				to[count*width+w] = word
				anyBit |= word
			}
			kept[count] = qubit
			count += gf2.Count(anyBit != 0)
		}
	}
	p.rows, p.qubits = p.rows[:len(p.rows)+count*width], p.qubits[:len(p.qubits)+count]
}

// span is a basis in echelon form.
type span struct {
	words  int
	basis  []uint64
	pivots []int32
}

func (s *span) reset(words int) { s.words, s.basis, s.pivots = words, s.basis[:0], s.pivots[:0] }

// reduceAll takes some rows modulo the span.
func (s *span) reduceAll(rows []uint64) {
	for i, pivot := range s.pivots {
		vector, shift := s.basis[i*s.words:][:s.words], pivot&63
		if s.words == 1 {
			for r, word := range rows {
				rows[r] = word ^ vector[0]&-(word>>shift&1)
			}
			continue
		}
		for at := 0; at < len(rows); at += s.words {
			if rows[at+int(pivot>>6)]>>shift&1 != 0 {
				for w, word := range vector {
					rows[at+w] ^= word
				}
			}
		}
	}
}

func (s *span) reduceWord(word uint64) uint64 {
	for i, vector := range s.basis {
		word ^= vector & -(word >> (s.pivots[i] & 63) & 1)
	}
	return word
}

// insert adds a row, modulo zeros.
func (s *span) insert(row []uint64, zeros *span) {
	if len(row) == 1 {
		if word := s.reduceWord(zeros.reduceWord(row[0])); word != 0 {
			s.basis, s.pivots = append(s.basis, word), append(s.pivots, int32(bits.TrailingZeros64(word)))
		}
		return
	}
	first := len(s.basis)
	s.basis = append(memory.Reserve(s.basis, len(row)), row...)
	zeros.reduceAll(s.basis[first:])
	s.reduceAll(s.basis[first:])
	for w, word := range s.basis[first:] {
		if word != 0 {
			s.pivots = memory.Append(s.pivots, int32(64*w+bits.TrailingZeros64(word)))
			return
		}
	}
	s.basis = s.basis[:first]
}
