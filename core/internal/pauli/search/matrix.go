package search

import (
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// matrix is a model, or a window of one, made ready for shots.
type matrix struct {
	table *noise.Table
	// columns lists the checks of each.
	columns sparse.Lists
	// cheapest is the least cost above 0 while no event hints at anything.
	cheapest noise.Cost
	// A hinted column that costs less than likelyBelow is nearly an erasure. It is 0 without observables.
	likelyBelow noise.Cost
	// allowedDoubts is the most doubted columns in an answer that needs no second pass.
	allowedDoubts int
	// labels has a hash of each column's checks, and flips one of its observables, if there are any. Those of a sum of
	// columns are the XOR of theirs.
	labels, flips []uint64
	// plainFolds has each check's fold in a shot without events.
	plainFolds []fold
}

// cutOffFlips marks a column that a window cuts off, whose observables mean nothing there.
const cutOffFlips = ^uint64(0)

// newMatrix takes a window's marks of the columns that it cuts off, or nil.
func newMatrix(model *noise.Model, isCutOff []bool) *matrix {
	table := noise.NewTable(model)
	m := &matrix{
		table: table, cheapest: noise.Never, allowedDoubts: min(mostDoubted, table.Checks.Checks()/checksForADoubt),
		labels: memory.Make[uint64](len(table.Costs)), plainFolds: memory.Make[fold](table.Checks.Checks()),
	}
	m.columns.Start, m.columns.Index = table.Checks.Transposed().Rows()
	for j, cost := range table.Costs {
		if m.labels[j] = noise.LabelOf(table.Checks.ChecksOf(int32(j))); cost > 0 {
			m.cheapest = min(m.cheapest, cost)
		}
	}
	for c := range m.plainFolds {
		m.plainFolds[c].upset = noise.Label(int32(c))
	}
	if model.Observables != nil {
		m.flips = model.FlipLabels()
		for j := range isCutOff {
			if isCutOff[j] {
				m.flips[j] = cutOffFlips
			}
		}
		m.likelyBelow = noise.Cost(min(int64(m.cheapest), 8*noise.Unit) * 3 / 5)
	}
	return m
}

// flipsOf stands for the observables that some columns flip.
func (m *matrix) flipsOf(columns []int32) (flips uint64) {
	for _, j := range columns {
		flips ^= m.flips[j]
	}
	return flips
}

// cheapestUnchanged bounds the costs above 0 of the columns that a shot leaves as they are. Its own rates leave none.
func (m *matrix) cheapestUnchanged(shot *noise.Reader) noise.Cost {
	if shot.Rates != nil {
		return noise.Never
	}
	return m.cheapest
}

// cheapestIn returns the least cost above 0 in a shot.
func (m *matrix) cheapestIn(shot *noise.Reader) noise.Cost {
	cheapest := m.cheapestUnchanged(shot)
	for _, j := range shot.Changed() {
		if cost := shot.Costs[j]; cost > 0 {
			cheapest = min(cheapest, cost)
		}
	}
	return cheapest
}
