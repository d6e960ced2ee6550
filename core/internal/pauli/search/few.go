package search

import (
	"slices"

	"qpeel/core/internal/pauli/noise"
)

// mostToUndercut bounds the answers that are held against those of a few columns. Longer ones are of heavy shots.
const mostToUndercut = 16

// mostToPair bounds the columns of a check whose pairs are tried. A code's checks have fewer, and most circuits' far more.
const mostToPair = 16

// lookup has the cheapest column with each label, so as to find the cheapest answer of one or two columns exactly, and on
// a sparse matrix of three. Those decide the failure rate at low noise, and the passes miss a few of them.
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
	if len(errors) > 3 {
		errors = l.undercutByThree(m, shot, errors, best)
	}
	return errors
}

// undercutByThree takes the cost to beat. One of the three is on the first defect, and another on any that is then left.
func (l lookup) undercutByThree(m *matrix, shot *noise.Reader, errors []int32, best int64) []int32 {
	checks, costs, whole := m.table.Checks, shot.Costs, noise.LabelOf(shot.Defects)
	firsts := checks.VariablesOf(shot.Defects[0])
	if len(firsts) > mostToPair {
		return errors
	}
	for _, j := range firsts {
		left := inJustOne(shot.Defects, checks.ChecksOf(j))
		if left < 0 || costs[j] == noise.Never {
			continue
		}
		for _, k := range checks.VariablesOf(left) {
			last, exists := l[whole^m.labels[j]^m.labels[k]]
			if !exists || costs[k] == noise.Never || costs[last] == noise.Never || k == j || last == j || last == k {
				continue
			}
			if cost := int64(costs[j]) + int64(costs[k]) + int64(costs[last]); cost < best {
				best, errors = cost, append(errors[:0], j, k, last)
			}
		}
	}
	return errors
}

// inJustOne returns a check that is in one of two lists and not in the other, or -1.
func inJustOne(a, b []int32) int32 {
	for _, lists := range [2][2][]int32{{a, b}, {b, a}} {
		for _, check := range lists[0] {
			if !slices.Contains(lists[1], check) {
				return check
			}
		}
	}
	return -1
}
