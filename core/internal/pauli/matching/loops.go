package matching

import (
	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/support/memory"
)

// loopSearch bounds the gap from below where a logical is a loop, as on a torus. It finds the shortest logical once all
// that the regions cover is free (Meister, Pattison and Preskill, arXiv:2405.07433).
//
// A logical passes the boundary or an edge with flips. It searches from each such place, half way round, and leaves out the
// nodes that it has searched from.
type loopSearch struct {
	m            *matcher
	flips        []uint64
	sources      []int32
	fromBoundary []arc
	stops        []loopStop
	searches     int64
	queue        queue
}

type loopStop struct {
	// distance and flips are those of the best path from the source of search.
	search, distance int64
	flips            uint64
	reach            int64
	isRemoved        bool
}

func newLoopSearch(m *matcher, flips []uint64) *loopSearch {
	g := m.graph
	s := &loopSearch{m: m, flips: flips, sources: []int32{g.boundary}, stops: memory.Make[loopStop](int(g.boundary) + 1)}
	isSource := memory.Make[bool](int(g.boundary))
	for edge, ends := range g.ends {
		switch {
		case ends[0] == g.boundary:
		case ends[1] == g.boundary:
			s.fromBoundary = memory.Append(s.fromBoundary, arc{To: ends[0], Edge: int32(edge)})
		case flips[edge] != 0 && !isSource[ends[0]] && !isSource[ends[1]]:
			isSource[ends[0]], s.sources = true, memory.Append(s.sources, ends[0])
		}
	}
	return s
}

func (s *loopSearch) finish() {}

func (s *loopSearch) measure(_ []int32, gap *float64) {
	for node := range s.stops {
		at := &s.m.nodes[node]
		s.stops[node].reach, s.stops[node].isRemoved = s.m.regions[at.top].base+at.offset, false
	}
	best := int64(endless)
	for _, source := range s.sources {
		best, s.stops[source].isRemoved = s.searchFrom(source, best), true
	}
	*gap = gaps.OfCost(best)
	s.m.vacate()
}

func (s *loopSearch) searchFrom(source int32, best int64) int64 {
	s.searches++
	stops, costs, boundary := s.stops, s.m.costs, s.m.graph.boundary
	stops[source].search, stops[source].distance, stops[source].flips = s.searches, 0, 0
	for s.queue = append(s.queue[:0], reminder{subject: source}); len(s.queue) > 0 && 2*s.queue[0].time < best; {
		s.m.step()
		next := s.queue.pop()
		here, arcs := stops[next.subject], s.fromBoundary
		if next.time != here.distance {
			continue
		}
		if next.subject != boundary {
			arcs = s.m.graph.arcsOf(next.subject)
		}
		for _, a := range arcs {
			there, cost := &stops[a.To], int64(costs[a.Edge])
			if there.isRemoved || cost == neverCost {
				continue
			}
			distance, flips := here.distance+max(0, cost-here.reach-there.reach), here.flips^s.flips[a.Edge]
			if there.search == s.searches && there.flips != flips {
				best = min(best, distance+there.distance)
			}
			if there.search != s.searches || distance < there.distance {
				if there.search, there.distance, there.flips = s.searches, distance, flips; 2*distance < best {
					s.queue.push(reminder{time: distance, subject: a.To})
				}
			}
		}
	}
	return best
}
