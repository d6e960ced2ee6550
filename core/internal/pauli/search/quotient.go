package search

import (
	"math/bits"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
	"qpeel/core/tanner"
)

// quotient eliminates a few columns sparsely, so that what they can explain drops out of every syndrome. Each
// independent column becomes a row, and takes a check as its pivot. No row holds the pivot of an earlier one.
type quotient struct {
	graph  *tanner.Graph
	checks []quotientCheck
	// rows are numbered from 1. Bit 0 of pending takes the flips of the checks that are no pivot.
	rows    []row
	pending gf2.Vector
	// entries has the checks of each row, and sources the earlier rows that were added to its column.
	entries, sources []int32
}

type quotientCheck struct {
	row int32
	// waiting counts the columns on it that are still to come. The fewer, the better a pivot it is.
	waiting int16
	isOdd   uint16
}

type row struct {
	column, pivot, entriesEnd, sourcesEnd int32
}

// begin forgets all rows, and announces the columns that will be added.
func (q *quotient) begin(graph *tanner.Graph, columns []int32) {
	q.graph = graph
	q.checks, q.pending = memory.Zeroed(q.checks, graph.Checks()), memory.Zeroed(q.pending, gf2.Words(len(columns)+1))
	q.rows = memory.Zeroed(memory.Resize(q.rows, len(columns)+1), 1)
	q.entries, q.sources = q.entries[:0], q.sources[:0]
	for _, j := range columns {
		for _, c := range graph.ChecksOf(j) {
			q.checks[c].waiting++
		}
	}
}

func (q *quotient) entriesOf(r int32) []int32 {
	return q.entries[q.rows[r-1].entriesEnd:q.rows[r].entriesEnd]
}

func (q *quotient) sourcesOf(r int32) []int32 {
	return q.sources[q.rows[r-1].sourcesEnd:q.rows[r].sourcesEnd]
}

// add reports whether column j is independent of those before it.
func (q *quotient) add(j int32) bool {
	own, checks, pivots := q.graph.ChecksOf(j), q.checks, int32(0)
	for _, c := range own {
		checks[c].waiting--
		pivots |= checks[c].row
	}
	left := own
	if pivots == 0 {
		q.rewind()
		q.entries = append(memory.Reserve(q.entries, len(own)), own...)
	} else {
		left = q.reduce(own)
	}
	if len(left) == 0 {
		return false
	}
	least := int64(1) << 62
	for _, c := range left {
		least = min(least, int64(checks[c].waiting)<<32|int64(c))
	}
	checks[int32(least)].row = int32(len(q.rows))
	q.rows = append(q.rows, row{j, int32(least), int32(len(q.entries)), int32(len(q.sources))})
	return true
}

func (q *quotient) rewind() {
	last := &q.rows[len(q.rows)-1]
	q.entries, q.sources = q.entries[:last.entriesEnd], q.sources[:last.sourcesEnd]
}

// reduce adds rows to a sum of checks until it has no pivot, and returns what is left, until the next call.
func (q *quotient) reduce(sum []int32) []int32 {
	q.rewind()
	first := len(q.entries)
	q.flip(sum)
	for w, wanted := 0, ^uint64(1); 64*w < len(q.rows); w, wanted = w+1, ^uint64(0) {
		for q.pending[w]&wanted != 0 {
			r := int32(64*w + bits.TrailingZeros64(q.pending[w]&wanted))
			q.sources = memory.Append(q.sources, r)
			q.flip(q.entriesOf(r))
		}
	}
	entries, checks, end := q.entries, q.checks, first
	for _, c := range entries[first:] {
		entries[end] = c
		end += int(checks[c].isOdd)
		checks[c].isOdd = 0
	}
	q.entries = entries[:end]
	return entries[first:end]
}

func (q *quotient) flip(sum []int32) {
	entries, checks, pending := memory.Reserve(q.entries, len(sum)), q.checks, q.pending
	for _, c := range sum {
		checks[c].isOdd ^= 1
		pending.Flip(int(checks[c].row))
		entries = append(entries, c)
	}
	q.entries = entries
}

// eachUsed visits the columns whose sum was taken out by the last reduction, or by an add that found no row.
func (q *quotient) eachUsed(visit func(j int32)) {
	for _, r := range q.sources[q.rows[len(q.rows)-1].sourcesEnd:] {
		q.pending.Flip(int(r))
	}
	for w := len(q.pending) - 1; w >= 0; w-- {
		for q.pending[w] != 0 {
			r := int32(64*w + bits.Len64(q.pending[w]) - 1)
			if q.pending.Flip(int(r)); r == 0 {
				return
			}
			visit(q.rows[r].column)
			for _, source := range q.sourcesOf(r) {
				q.pending.Flip(int(source))
			}
		}
	}
}
