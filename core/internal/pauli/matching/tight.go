package matching

import "qpeel/core/internal/support/memory"

// isTight reports whether a logical costs just the bound, which spares most shots their last tree. It goes depth first along
// the edges that lose nothing against the distances. A path that enters a region must go on from that region's mate.
func (b *bounds) isTight(bit int32, bound int64) bool {
	m, lane := b.m, b.lane&(lanes-1)
	distances, reach, placeOf, costs := memory.Trust(b.distances), memory.Trust(b.reach), memory.Trust(b.placeOf), memory.Trust(b.costs)
	b.trail, b.walks = b.trail[:0], b.walks+1
	for side := range b.count {
		if node := m.graph.boundary + side; side&bit != 0 && b.distanceOf(node) == bound {
			b.trail = memory.Append(b.trail, turning{node, b.start[node]})
		}
	}
	for len(b.trail) > 0 {
		last := &b.trail[len(b.trail)-1]
		wanted, next := b.distanceOf(last.node)+b.reach[last.node], int32(none)
		for i, a := range b.arcs[last.arc:b.start[last.node+1]] {
			there, cost := int64(distances.At(*placeOf.At(a.To))[lane]), int64(costs.At(a.Edge)[lane])
			if there+cost-*reach.At(a.To) == wanted && b.walked[a.To] != b.walks && cost != neverCost {
				next, last.arc = a.To, last.arc+int32(i)+1
				break
			}
		}
		switch {
		case next == none:
			b.trail = b.trail[:len(b.trail)-1]
		case next >= m.graph.boundary:
			if (next-m.graph.boundary)&bit == 0 {
				return true
			}
		case m.nodes[next].top == vacant:
			b.walked[next], b.trail = b.walks, memory.Append(b.trail, turning{next, b.start[next]})
		case b.enter(m.nodes[next].top, bit):
			return true
		}
	}
	return false
}

// turning is a node on the way, and the next of its arcs to try.
type turning struct{ node, arc int32 }

// enter takes the walk through a region to its mate, and reports whether that is the goal. No walk takes a match twice.
func (b *bounds) enter(r, bit int32) bool {
	m := b.m
	match := m.regions[r].match
	if match.to == outside && b.of[m.paths[match.path].edge]&bit == 0 {
		return true
	}
	for _, node := range m.areaOf(r) {
		b.walked[node] = b.walks
	}
	// One that is matched to the root is as good as the root, so the walk goes on from itself.
	if match.to != outside {
		r = m.topOf(match.to)
	}
	for _, node := range m.areaOf(r) {
		b.walked[node], b.trail = b.walks, memory.Append(b.trail, turning{node, b.start[node]})
	}
	return false
}
