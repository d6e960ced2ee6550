// Package cycles finds the lightest logical of a graph, exactly.
package cycles

import (
	"math"
	"slices"

	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// Shortest returns the edges of a shortest cycle whose flips don't cancel, or nil if there is none. ends has the two nodes of
// each edge, from 0 up to and with the boundary.
//
// Such a cycle passes the boundary or an edge with flips. So it searches breadth first from each of those, and leaves out the
// nodes that it has searched from.
func Shortest(boundary int32, ends [][2]int32, flips []uint64, stop *interrupt.Line) []int32 {
	s := searcher{ends: ends, flips: flips, visits: memory.Make[visit](int(boundary) + 1), length: math.MaxInt32}
	// Arc 2e leaves the first end of edge e, and arc 2e + 1 the second.
	starts := memory.Make[int32](2 * len(ends))
	for edge, pair := range ends {
		copy(starts[2*edge:], pair[:])
	}
	s.arcs.Transpose(sparse.Lists{Index: starts}, len(s.visits))
	s.searchFrom(boundary)
	for edge, pair := range ends {
		if flips[edge] != 0 && s.visits[pair[0]].search != removed && s.visits[pair[1]].search != removed {
			stop.Poll()
			s.searchFrom(pair[0])
		}
	}
	return s.best
}

// visit is how the latest search that met a node reached it.
type visit struct {
	search, depth, arc int32
	flips              uint64
}

// removed stands in the place of a visit's search.
const removed = -1

type searcher struct {
	ends     [][2]int32
	flips    []uint64
	arcs     sparse.Lists
	visits   []visit
	queue    []int32
	searches int32
	// best is the shortest cycle so far, and length that of the closed walk that it was found in.
	best   []int32
	length int32
}

func (s *searcher) searchFrom(source int32) {
	s.searches++
	s.visits[source], s.queue = visit{search: s.searches}, append(s.queue[:0], source)
	closing := int32(-1)
	for i := 0; i < len(s.queue) && 2*s.visits[s.queue[i]].depth+1 < s.length; i++ {
		here := s.visits[s.queue[i]]
		for _, arc := range s.arcs.Of(s.queue[i]) {
			to, flips := s.ends[arc>>1][arc&1^1], here.flips^s.flips[arc>>1]
			switch there := &s.visits[to]; {
			case there.search == removed:
			case there.search != s.searches:
				*there, s.queue = visit{s.searches, here.depth + 1, arc, flips}, memory.Append(s.queue, to)
			case there.flips != flips && here.depth+there.depth+1 < s.length:
				s.length, closing = here.depth+there.depth+1, arc>>1
			}
		}
	}
	if closing >= 0 {
		s.best = s.cycleThrough(closing)
	}
	if s.best == nil { // nothing that it reached is on such a cycle
		for _, node := range s.queue {
			s.visits[node].search = removed
		}
	}
	s.visits[source].search = removed
}

// cycleThrough follows the search back from both ends of an edge until they meet. The cycle's edges come in their order along it.
func (s *searcher) cycleThrough(edge int32) []int32 {
	at, halves := s.ends[edge], [2][]int32{{edge}, nil}
	for at[0] != at[1] {
		side := 0
		if s.visits[at[1]].depth > s.visits[at[0]].depth {
			side = 1
		}
		arc := s.visits[at[side]].arc
		at[side], halves[side] = s.ends[arc>>1][arc&1], memory.Append(halves[side], arc>>1)
	}
	slices.Reverse(halves[0])
	return append(memory.Reserve(halves[0], len(halves[1])), halves[1]...)
}
