package matching

// pairNeighbours matches defects along single edges before any region grows, which settles most of them at two looks a
// pair. It gives them radii that add up to the edge and overlap nothing, so the blossom algorithm can carry on from
// there, and undo any pair that was a mistake.
func (m *matcher) pairNeighbours(defects []int32) {
	regions := m.regions
	for i, defect := range defects {
		a := int32(outside + 1 + i)
		if regions[a].speed != outer {
			continue
		}
		room, nearest, cost := m.lookAround(defect)
		if cost == never {
			continue
		}
		b, radius := m.nodes[nearest.to].top, cost
		if b != outside {
			otherRoom, _, _ := m.lookAround(nearest.to)
			radius = max(min(cost/2, room), cost-otherRoom)
		}
		if radius > room {
			continue
		}
		l := link{a, b, m.newPath(nearest.edge, none, none)}
		regions[a].base, regions[a].speed, regions[a].match = radius, frozen, l
		if m.trees--; b != outside {
			regions[b].base, regions[b].speed, regions[b].match = cost-radius, frozen, l.reversed()
			m.trees--
		}
	}
}

// lookAround returns the radius that a defect can take without passing a node or a region, and the edge to the nearest
// unmatched defect, or else to the boundary, with its cost.
func (m *matcher) lookAround(at int32) (room int64, nearest arc, cost int64) {
	nodes, regions, costs := m.nodes, m.regions, m.costs
	room, cost = never, never
	least := int64(never)
	for _, a := range m.graph.arcsOf(at) {
		length, top := int64(costs[a.edge]), nodes[a.to].top
		room = min(room, length-regions[top].base)
		if top == vacant || length == neverCost {
			continue
		}
		// A defect grows from its side too, so it is met halfway.
		if meeting := length << (1 - regions[top].speed); meeting < least && (top == outside || regions[top].speed == outer) {
			least, nearest, cost = meeting, a, length
		}
	}
	return room, nearest, cost
}
