// Package banded solves erasures on a matrix whose columns each lie within a narrow band of checks, as a circuit's do
// within two rounds. Elimination by the lowest check never widens that band, so a step is a few words whatever the length.
package banded

import (
	"math/bits"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
	"qpeel/core/tanner"
)

const (
	mostWords       = 16
	mostObservables = 64
)

// Matrix is a check matrix with its observables, laid out for this solver. Any number of goroutines may share one.
type Matrix struct {
	checks *tanner.Graph
	// flips has a bit for each observable of each column.
	flips []uint64
	// quads is the width of the band, in fours of words, from the word that holds a column's first check.
	quads int
	// narrow has each column as bits, if the band is one quad wide.
	narrow []column
}

type column struct {
	checks quad
	flips  uint64
	word   int32
}

type quad = [4]uint64

// New returns nil if the band is too wide, or the observables too many.
func New(checks, observables *tanner.Graph) *Matrix {
	words := 1
	for j := range int32(checks.Variables()) {
		if own := checks.ChecksOf(j); len(own) > 0 {
			words = max(words, int(own[len(own)-1]>>6-own[0]>>6)+1)
		}
	}
	if words > mostWords || observables.Checks() > mostObservables {
		return nil
	}
	m := &Matrix{checks: checks, flips: memory.Make[uint64](checks.Variables()), quads: (words + 3) / 4}
	for j := range m.flips {
		for _, k := range observables.ChecksOf(int32(j)) {
			m.flips[j] |= 1 << k
		}
	}
	if m.quads == 1 {
		m.packColumns()
	}
	return m
}

func (m *Matrix) packColumns() {
	m.narrow = memory.Make[column](len(m.flips))
	for j := range m.narrow {
		own := &m.narrow[j]
		for i, c := range m.checks.ChecksOf(int32(j)) {
			if i == 0 {
				own.word, own.flips = c>>6, m.flips[j]
			}
			own.checks[c>>6-own.word] |= 1 << (c & 63)
		}
	}
}

// Solver is one goroutine's scratch space.
type Solver struct {
	*Matrix
	// A check that isPivot marks is the lowest of a sum of columns, which is in rows and rowFlips.
	isPivot, sum gf2.Vector
	rows         []quad
	rowFlips     []uint64
}

// NewSolver returns scratch space for m's shots.
func (m *Matrix) NewSolver() *Solver {
	checks := m.checks.Checks()
	return &Solver{
		Matrix: m, isPivot: memory.Make[uint64](gf2.Words(checks) + 4*m.quads), sum: memory.Make[uint64](gf2.Words(checks) + 4*m.quads),
		rows: memory.Aligned[quad](checks * m.quads), rowFlips: memory.Make[uint64](checks),
	}
}

// Solve returns the observables of a sum of the columns that flips just the defects, which come in rising order. That sum
// leaves out each column that depends on those before it.
func (s *Solver) Solve(columns, defects []int32) (flips uint64, isSolved bool) {
	clear(s.isPivot)
	if s.quads == 1 {
		s.addNarrow(columns)
	} else {
		s.addWide(columns)
	}
	pivot, flips := s.reduce(defects, 0)
	if pivot >= 0 {
		clear(s.sum)
	}
	return flips, pivot < 0
}

func (s *Solver) addWide(columns []int32) {
	for _, j := range columns {
		if pivot, own := s.reduce(s.checks.ChecksOf(j), s.flips[j]); pivot >= 0 {
			s.isPivot.Flip(pivot)
			s.rowFlips[pivot] = own
			for q := range s.quads {
				from := (*quad)(s.sum[pivot>>6+4*q:])
				s.rows[pivot*s.quads+q], *from = *from, quad{}
			}
		}
	}
}

// addNarrow is addWide for a band that fits in registers.
func (s *Solver) addNarrow(columns []int32) {
	isPivot, rows, rowFlips := s.isPivot, s.rows, s.rowFlips
	for _, j := range columns {
		own := &s.narrow[j]
		w, a, b, c, d, flips := int(own.word), own.checks[0], own.checks[1], own.checks[2], own.checks[3], own.flips
		for {
			if a == 0 {
				if w, a, b, c, d = w+1, b, c, d, 0; a|b|c == 0 {
					break
				}
				continue
			}
			lowest := 64*w + bits.TrailingZeros64(a)
			row := &rows[lowest]
			if isPivot[w]&a&-a == 0 {
				isPivot[w] |= a & -a
				row[0], row[1], row[2], row[3], rowFlips[lowest] = a, b, c, d, flips
				break
			}
			a, b, c, d, flips = a^row[0], b^row[1], c^row[2], d^row[3], flips^rowFlips[lowest]
		}
	}
}

// reduce adds rows to some checks until the lowest is no pivot, and returns that, or -1 if none is left. It leaves the rest in sum.
func (s *Solver) reduce(checks []int32, flips uint64) (int, uint64) {
	if len(checks) == 0 {
		return -1, flips
	}
	sum, isPivot, rows, quads := s.sum, s.isPivot, s.rows, s.quads
	for _, c := range checks {
		sum[c>>6] |= 1 << (c & 63)
	}
	for w, last := int(checks[0]>>6), int(checks[len(checks)-1]>>6); w <= last; w++ {
		for word := sum[w]; word != 0; word = sum[w] {
			lowest := 64*w + bits.TrailingZeros64(word)
			if isPivot[w]&word&-word == 0 {
				return lowest, flips
			}
			for q := range quads {
				to, row := (*quad)(sum[w+4*q:]), &rows[lowest*quads+q]
				to[0], to[1], to[2], to[3] = to[0]^row[0], to[1]^row[1], to[2]^row[2], to[3]^row[3]
			}
			flips, last = flips^s.rowFlips[lowest], max(last, w+4*quads-1)
		}
	}
	return -1, flips
}
