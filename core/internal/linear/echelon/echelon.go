// Package echelon is Gaussian elimination on the sparse columns of one shot, by their first rows. A circuit's rows come in the
// order of time, so it can stop at any row and go on later with the few columns that reach past it.
package echelon

import (
	"slices"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// Basis spans the columns that have been added. A column is a rising list of rows, and then of observables. Its pivot is its
// first entry, and no two columns of the basis have the same one.
type Basis struct {
	// FirstObservable is the number of observable 0 in a column. It is past every row.
	FirstObservable int32

	// ofRow and ofObservable have the column with each pivot, or nil.
	ofRow, ofObservable [][]int32
	pivots              []int32
	// sums has the memory of the columns that elimination has changed.
	sums []int32
}

func (b *Basis) slot(pivot int32) *[]int32 {
	columns := &b.ofRow
	if pivot >= b.FirstObservable {
		columns, pivot = &b.ofObservable, pivot-b.FirstObservable
	}
	for int(pivot) >= len(*columns) {
		*columns = memory.Append(*columns, nil)
	}
	return &(*columns)[pivot]
}

// Add takes a column that must not change until Reduce returns.
func (b *Basis) Add(column []int32) {
	for len(column) > 0 {
		slot := b.slot(column[0])
		if *slot == nil {
			*slot, b.pivots = column, memory.Append(b.pivots, column[0])
			return
		}
		before := len(b.sums)
		b.sums = sparse.AppendSum(b.sums, column, *slot)
		column = b.sums[before:]
	}
}

// Reduce adds columns to one lane of rows and observables, until that has a 0 at every pivot below limit. It then shows the
// other columns to left, in the order of their pivots, and empties the basis.
func (b *Basis) Reduce(lane int, rows, observables *gf2.Planes, limit int32, left func(column []int32)) {
	slices.Sort(b.pivots)
	for _, pivot := range b.pivots {
		slot := b.slot(pivot)
		if pivot >= limit {
			left(*slot)
		} else if rows.Bit(pivot, lane) != 0 {
			b.Apply(*slot, lane, rows, observables)
		}
		*slot = nil
	}
	b.pivots, b.sums = b.pivots[:0], b.sums[:0]
}

// Apply adds a column to one lane.
func (b *Basis) Apply(column []int32, lane int, rows, observables *gf2.Planes) {
	for _, entry := range column {
		if entry < b.FirstObservable {
			rows.Flip(entry, lane)
		} else {
			observables.Flip(entry-b.FirstObservable, lane)
		}
	}
}
