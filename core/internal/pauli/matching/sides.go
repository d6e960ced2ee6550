package matching

import (
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// sides is a graph whose boundary is split, so that a path flips an observable just if it joins two sides. Side s is the
// node boundary+s. Parts of the graph that no edge joins share those nodes.
type sides struct {
	count int32
	// of has the side of each edge to the boundary.
	of    []int32
	start []int32
	arcs  []arc
	// stride is about the cost of a cheap edge.
	stride int64
}

// findSides returns nil if a loop that keeps off the boundary flips an observable.
func findSides(g *Graph, flips []uint64) *sides {
	s := &sides{of: memory.Filled[int32](nil, len(g.ends), none)}
	// A node's potential is the flips of any path to it from where its part was entered.
	potential, isSeen, queue := memory.Make[uint64](int(g.boundary)), memory.Make[bool](int(g.boundary)), memory.Make[int32](int(g.boundary))
	for first := range g.boundary {
		if isSeen[first] {
			continue
		}
		numbers := map[uint64]int32{}
		isSeen[first], queue = true, append(queue[:0], first)
		for i := 0; i < len(queue); i++ {
			for _, a := range g.arcsOf(queue[i]) {
				switch beyond := potential[queue[i]] ^ flips[a.edge]; {
				case a.to == g.boundary:
					if _, isKnown := numbers[beyond]; !isKnown {
						numbers[beyond] = int32(len(numbers))
					}
					s.of[a.edge] = numbers[beyond]
				case !isSeen[a.to]:
					isSeen[a.to], potential[a.to], queue = true, beyond, append(queue, a.to)
				case potential[a.to] != beyond:
					return nil
				}
			}
		}
		s.count = max(s.count, int32(len(numbers)))
	}
	s.split(g)
	s.stride = strideOf(g.table.Costs)
	return s
}

func (s *sides) split(g *Graph) {
	var edges, ofSide sparse.Lists
	for _, side := range s.of {
		if side != none {
			edges.Add(side)
		}
		edges.End()
	}
	ofSide.Transpose(edges, int(s.count))
	s.start = memory.Make[int32](int(g.boundary+s.count) + 1)[:1]
	for node := range g.boundary {
		for _, a := range g.arcsOf(node) {
			if a.to == g.boundary {
				a.to += s.of[a.edge]
			}
			s.arcs = memory.Append(s.arcs, a)
		}
		s.start = append(s.start, int32(len(s.arcs)))
	}
	for side := range s.count {
		for _, edge := range ofSide.Of(side) {
			s.arcs = memory.Append(s.arcs, arc{g.ends[edge][0], edge})
		}
		s.start = append(s.start, int32(len(s.arcs)))
	}
}

func strideOf(costs []noise.Cost) int64 {
	sorted := memory.Make[noise.Cost](len(costs))
	copy(sorted, costs)
	sorted = slices.DeleteFunc(sorted, func(cost noise.Cost) bool { return cost == 0 || cost == noise.Never })
	if slices.Sort(sorted); len(sorted) == 0 {
		return noise.Unit
	}
	return int64(sorted[len(sorted)/2]) / 2
}

func (s *sides) arcsOf(node int32) []arc { return s.arcs[s.start[node]:s.start[node+1]] }
