package matching

import (
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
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
	// sorted is the same graph with each node at its place, by its distance from side 0. levels has where each distance starts, and the end.
	// No path goes on from a side that it has come to, so each has its place after all levels, and another in sources.
	sorted           simd.Arcs
	placeOf, sources []int32
	levels           []int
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
				switch beyond := potential[queue[i]] ^ flips[a.Edge]; {
				case a.To == g.boundary:
					if _, isKnown := numbers[beyond]; !isKnown {
						numbers[beyond] = int32(len(numbers))
					}
					s.of[a.Edge] = numbers[beyond]
				case !isSeen[a.To]:
					isSeen[a.To], potential[a.To], queue = true, beyond, append(queue, a.To)
				case potential[a.To] != beyond:
					return nil
				}
			}
		}
		s.count = max(s.count, int32(len(numbers)))
	}
	s.split(g)
	s.sortNodes(g.boundary)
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
			if a.To == g.boundary {
				a.To += s.of[a.Edge]
			}
			s.arcs = memory.Append(s.arcs, a)
		}
		s.start = append(s.start, int32(len(s.arcs)))
	}
	for side := range s.count {
		for _, edge := range ofSide.Of(side) {
			s.arcs = memory.Append(s.arcs, arc{To: g.ends[edge][0], Edge: edge})
		}
		s.start = append(s.start, int32(len(s.arcs)))
	}
}

// sortNodes goes breadth first from side 0, and then from whatever is left.
func (s *sides) sortNodes(firstSide int32) {
	nodes := int32(len(s.start) - 1)
	order := memory.Make[int32](int(nodes))[:0]
	s.placeOf, s.sorted.Start, s.levels = memory.Filled[int32](nil, int(nodes), none), []int32{0}, []int{0}
	visit := func(node int32) {
		if s.placeOf[node] == none {
			s.placeOf[node], order = int32(len(order)), append(order, node)
		}
	}
	for i, next := int32(0), 0; i < nodes; i++ {
		for visit((firstSide + i) % nodes); next < len(order); s.levels = memory.Append(s.levels, next) {
			for end := len(order); next < end; next++ {
				for _, a := range s.arcsOf(order[next]) {
					visit(a.To)
					to := s.placeOf[a.To]
					if a.To >= firstSide {
						to = a.To + s.count
					}
					s.sorted.All = memory.Append(s.sorted.All, arc{To: to, Edge: a.Edge})
				}
				s.sorted.Start = memory.Append(s.sorted.Start, int32(len(s.sorted.All)))
			}
		}
	}
	for side := firstSide; side < nodes; side++ {
		s.sources, s.placeOf[side] = memory.Append(s.sources, s.placeOf[side]), side+s.count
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
