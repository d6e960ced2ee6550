package search

import (
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
)

// lookup finds the cheapest answer of one or two columns exactly. Those decide the failure rate at low noise, and the
// passes miss a few of them.
type lookup struct {
	// labels has the XOR of the labels of each column's checks, and columnOf the cheapest column with each.
	labels   []uint64
	columnOf map[uint64]int32
}

func newLookup(table *noise.Table) lookup {
	l := lookup{memory.Make[uint64](len(table.Costs)), make(map[uint64]int32, len(table.Costs))}
	for j, cost := range table.Costs {
		l.labels[j] = labelOf(table.Checks.ChecksOf(int32(j)))
		if other, exists := l.columnOf[l.labels[j]]; !exists || cost < table.Costs[other] {
			l.columnOf[l.labels[j]] = int32(j)
		}
	}
	return l
}

func labelOf(checks []int32) (label uint64) {
	for _, check := range checks {
		label ^= noise.Label(check)
	}
	return label
}

// tryFew replaces an answer of that cost by a cheaper one of fewer columns, if there is one.
func (s *solver) tryFew(shot *noise.Shot, best int64) {
	s.reader.Read(shot.Events)
	costs, defects, hadThree := s.reader.Costs, s.reader.Defects, len(shot.Errors) > 2
	if len(s.reader.Free) > 0 || len(defects) == 0 {
		return
	}
	whole := labelOf(defects)
	for _, j := range s.table.Checks.VariablesOf(defects[0]) {
		if costs[j] == noise.Never {
			continue
		}
		if cost := int64(costs[j]); s.labels[j] == whole && cost < best {
			best, shot.Errors = cost, append(shot.Errors[:0], j)
		} else if hadThree {
			if other, exists := s.columnOf[whole^s.labels[j]]; exists && costs[other] != noise.Never && cost+int64(costs[other]) < best {
				best, shot.Errors = cost+int64(costs[other]), append(shot.Errors[:0], j, other)
			}
		}
	}
	s.reader.Verify(shot.Errors)
}
