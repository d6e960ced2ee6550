package search

import (
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/disjoint"
	"qpeel/core/internal/support/memory"
	"qpeel/core/tanner"
)

// merger takes the better parts of two answers. Their difference falls into groups of columns that share no check.
// Each has no syndrome, so each can be decided alone.
type merger struct {
	// sides has bit 0 for a column of the first answer, and bit 1 for one of the second.
	sides []uint8
	// owners has 1 + the place in different of a column on each check.
	owners, different []int32
	groups            disjoint.Sets
	gains             []int64
}

// merge writes over best. It returns what that saved, and what the other answer would have lost elsewhere.
func (m *merger) merge(graph *tanner.Graph, costs []noise.Cost, best, other []int32) (merged []int32, saved, lost int64) {
	if len(m.sides) < graph.Variables() || len(m.owners) < graph.Checks() {
		m.sides = memory.Make[uint8](max(len(m.sides), graph.Variables()))
		m.owners = memory.Make[int32](max(len(m.owners), graph.Checks()))
	}
	merged = m.separate(best, other)
	m.groups.Reset(len(m.different))
	for i, j := range m.different {
		for _, c := range graph.ChecksOf(j) {
			if m.owners[c] != 0 {
				m.groups.Join(int32(i), m.owners[c]-1)
			}
			m.owners[c] = int32(i + 1)
		}
	}
	m.gains = memory.Zeroed(m.gains, len(m.different))
	for i, j := range m.different {
		m.gains[m.groups.Leader(int32(i))] += int64(costs[j]) * (3 - 2*int64(m.sides[j]))
	}
	for i, j := range m.different {
		if (m.gains[m.groups.Leader(int32(i))] > 0) == (m.sides[j] == 2) {
			merged = memory.Append(merged, j)
		}
		saved, lost, m.sides[j] = saved+max(m.gains[i], 0), lost+max(-m.gains[i], 0), 0
		for _, c := range graph.ChecksOf(j) {
			m.owners[c] = 0
		}
	}
	return merged, saved, lost
}

// separate lists the columns that are in just one answer, and returns those in both, in the first one's memory.
func (m *merger) separate(first, second []int32) (shared []int32) {
	for _, j := range first {
		m.sides[j] ^= 1
	}
	for _, j := range second {
		m.sides[j] ^= 2
	}
	const isListed = 4
	shared, m.different = first[:0], m.different[:0]
	for _, answer := range [2][]int32{first, second} {
		for _, j := range answer {
			switch m.sides[j] {
			case 1, 2:
				m.different, m.sides[j] = memory.Append(m.different, j), m.sides[j]|isListed
			case 3:
				shared, m.sides[j] = append(shared, j), 0
			}
		}
	}
	for _, j := range m.different {
		m.sides[j] &^= isListed
	}
	return shared
}
