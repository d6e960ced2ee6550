// Package logicals looks for light logicals: few or likely errors that together flip an observable and no detector.
//
// Finding the lightest is NP-hard, so both searches here are heuristics. Grow suits small matrices and short logicals, and
// Decode the rest. On a graph, package cycles is exact.
package logicals

import (
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
)

// Column is an error.
type Column struct {
	// Detectors is a rising list.
	Detectors []int32
	// Observables is the noise.LabelOf those that it flips, which adds up as they do.
	Observables uint64
	// Cost is above 0, and on the scale of -ln of a chance.
	Cost float64
}

// EvenCost is a Cost for all columns, where only their number counts.
const EvenCost = 5

// Matrix has columns that differ from each other.
type Matrix struct {
	Columns []Column
	// IsObserved has an entry for each detector. It marks those of the observables' basis, or all.
	IsObserved []bool
}

// ColumnOf takes a rising list in which the observables come after that many detectors. The column shares its memory.
func ColumnOf(flipped []int32, detectors int, cost float64) Column {
	end, _ := slices.BinarySearch(flipped, int32(detectors))
	return Column{flipped[:end], noise.LabelOf(flipped[end:]), cost}
}

// IsInBasis reports whether a column flips only observed detectors.
func (m *Matrix) IsInBasis(j int32) bool {
	return !slices.ContainsFunc(m.Columns[j].Detectors, func(d int32) bool { return !m.IsObserved[d] })
}

// Cost is that of some columns together.
func (m *Matrix) Cost(columns []int32) (cost float64) {
	for _, j := range columns {
		cost += m.Columns[j].Cost
	}
	return cost
}

// toggle adds a column to a list, or takes it out if it is there.
func toggle(columns []int32, j int32) []int32 {
	if i := slices.Index(columns, j); i >= 0 {
		return slices.Delete(columns, i, i+1)
	}
	return memory.Append(columns, j)
}
