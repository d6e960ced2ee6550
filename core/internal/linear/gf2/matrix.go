package gf2

import (
	"math/bits"

	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// strip is the number of columns that Reduce clears in one pass over the rows.
const strip = 8

// Matrix is a dense matrix that keeps its memory from one use to the next.
type Matrix struct {
	Stop *interrupt.Line
	// Pivots is the pivot column of each of the first rank rows, after Reduce. It is not sorted.
	Pivots []int32
	// Origins is the number that each row had before Reduce moved it.
	Origins []int32

	rows, stride int
	data, sums   []uint64
}

// Reset makes m a matrix of zeros.
func (m *Matrix) Reset(rows, columns int) {
	m.rows, m.stride = rows, Words(columns)
	m.data = memory.Zeroed(m.data, rows*m.stride)
}

// Rows is the number of rows.
func (m *Matrix) Rows() int { return m.rows }

// Row returns row r itself, not a copy.
func (m *Matrix) Row(r int) Vector { return m.data[r*m.stride : (r+1)*m.stride] }

// Reduce brings the first columns of m to reduced echelon form, carries the others along, and returns the
// rank. It is the method of four Russians: with a table of all sums of a strip's pivot rows, each other row
// needs one addition for the whole strip.
func (m *Matrix) Reduce(columns int) int {
	m.Pivots = memory.Resize(m.Pivots, min(m.rows, columns))[:0]
	m.Origins = memory.Resize(m.Origins, m.rows)
	for r := range m.Origins {
		m.Origins[r] = int32(r)
	}
	m.sums = memory.Resize(m.sums, m.stride<<strip)
	for first := 0; first < columns && len(m.Pivots) < m.rows; first += strip {
		m.Stop.Poll()
		before := len(m.Pivots)
		if found := m.findPivots(first, min(strip, columns-first)); found != 0 {
			m.clearStrip(first, found, before)
		}
	}
	return len(m.Pivots)
}

// findPivots moves up a basis for the given columns, reduced against itself, and returns its pivots as a mask.
func (m *Matrix) findPivots(first, width int) (found uint8) {
	word, shift, all := first>>6, first&63, uint8(1<<width-1)
	before := len(m.Pivots)
	var basis [strip]uint8 // the strip of the pivot row of each column
	for r := before; r < m.rows && found != all; r++ {
		entry := uint8(m.data[r*m.stride+word]>>shift) & all
		reduced := entry
		for rest := entry & found; rest != 0; rest &= rest - 1 {
			reduced ^= basis[bits.TrailingZeros8(rest)&7]
		}
		if reduced == 0 {
			continue
		}
		rank, pivot := len(m.Pivots), bits.TrailingZeros8(reduced)&7
		m.swap(r, rank)
		row := m.Row(rank)[word:]
		for p := before; p < rank; p++ {
			if entry>>(m.Pivots[p]&7)&1 != 0 {
				simd.Xor(row, row, m.Row(p)[word:])
			}
		}
		for p := before; p < rank; p++ {
			if other := m.Row(p)[word:]; basis[m.Pivots[p]&7]>>pivot&1 != 0 {
				simd.Xor(other, other, row)
				basis[m.Pivots[p]&7] ^= reduced
			}
		}
		basis[pivot] = reduced
		found |= 1 << pivot
		m.Pivots = append(m.Pivots, int32(first+pivot))
	}
	return found
}

// clearStrip zeroes the pivot columns of a strip in all rows but its own pivot rows, which start at before.
func (m *Matrix) clearStrip(first int, found uint8, before int) {
	word, shift := first>>6, first&63
	length := m.stride - word
	sum := func(subset uint8) []uint64 { return m.sums[int(subset)*length:][:length] }
	var pivotRows [strip][]uint64
	for p := before; p < len(m.Pivots); p++ {
		pivotRows[m.Pivots[p]&7] = m.Row(p)[word:]
	}
	clear(sum(0))
	for subset := -found & found; subset != 0; subset = (subset - found) & found {
		simd.Xor(sum(subset), sum(subset&(subset-1)), pivotRows[bits.TrailingZeros8(subset)&7])
	}
	for r := range m.rows {
		row := m.Row(r)[word:]
		if subset := uint8(row[0]>>shift) & found; subset != 0 && (r < before || r >= len(m.Pivots)) {
			simd.Xor(row, row, sum(subset))
		}
	}
}

func (m *Matrix) swap(a, b int) {
	rowA, rowB := m.Row(a), m.Row(b)
	for i := range rowA {
		rowA[i], rowB[i] = rowB[i], rowA[i]
	}
	m.Origins[a], m.Origins[b] = m.Origins[b], m.Origins[a]
}
