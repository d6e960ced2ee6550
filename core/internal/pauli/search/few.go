package search

import "qpeel/core/internal/pauli/noise"

// mostToUndercut bounds the answers that are held against those of one or two columns. Longer ones are of heavy shots.
const mostToUndercut = 16

// lookup has the cheapest column with each label, so as to find the cheapest answer of one or two columns exactly. Those
// decide the failure rate at low noise, and the passes miss a few of them.
type lookup map[uint64]int32

func newLookup(m *matrix) lookup {
	l := make(lookup, len(m.labels))
	for j, label := range m.labels {
		if other, exists := l[label]; !exists || m.table.Costs[j] < m.table.Costs[other] {
			l[label] = int32(j)
		}
	}
	return l
}

// undercut replaces an answer by a cheaper one of fewer columns, if there is one.
func (l lookup) undercut(m *matrix, shot *noise.Reader, errors []int32) []int32 {
	if len(errors) < 2 || len(errors) > mostToUndercut || len(shot.Free) > 0 || len(shot.Defects) == 0 {
		return errors
	}
	costs, best, hadThree, whole := shot.Costs, int64(0), len(errors) > 2, noise.LabelOf(shot.Defects)
	for _, j := range errors {
		best += int64(costs[j])
	}
	for _, j := range m.table.Checks.VariablesOf(shot.Defects[0]) {
		if costs[j] == noise.Never {
			continue
		}
		if cost := int64(costs[j]); m.labels[j] == whole && cost < best {
			best, errors = cost, append(errors[:0], j)
		} else if hadThree {
			if other, exists := l[whole^m.labels[j]]; exists && costs[other] != noise.Never && cost+int64(costs[other]) < best {
				best, errors = cost+int64(costs[other]), append(errors[:0], j, other)
			}
		}
	}
	return errors
}
