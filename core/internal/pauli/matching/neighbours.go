package matching

import (
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
)

// neighbour is a node as pairNeighbours sees it. Between shots all are out of reach, but the boundary.
type neighbour struct {
	radius noise.Cost
	// remoteness multiplies the cost of an edge to it.
	remoteness uint32
}

const (
	// A defect grows from its side too, so it is met twice as soon as the boundary.
	unmatchedDefect = 1
	theBoundary     = 2
	outOfReach      = 1 << 31
)

// pairNeighbours matches defects along single edges before any region grows, which settles most of them at two looks a
// pair. It gives them radii that add up to the edge and overlap nothing, so the blossom algorithm can carry on from
// there, and undo any pair that was a mistake.
func (m *matcher) pairNeighbours(defects []int32) {
	regions, neighbours, costs := m.regions, m.neighbours, memory.Trust(m.costs)
	for _, defect := range defects {
		neighbours[defect].remoteness = unmatchedDefect
	}
	for i, defect := range defects {
		if neighbours[defect].remoteness != unmatchedDefect {
			continue
		}
		arcs := m.graph.arcsOf(defect)
		room, place := lookAround(arcs, memory.Trust(neighbours), costs)
		if place == none {
			continue
		}
		nearest := arcs[place]
		cost := m.costs[nearest.Edge]
		a, b, radius := int32(outside+1+i), m.nodes[nearest.To].top, cost
		if b != outside {
			radius = max(min(cost/2, room), cost-roomAround(m.graph.arcsOf(nearest.To), memory.Trust(neighbours), costs))
		}
		if radius > room {
			continue
		}
		path := m.newPath(nearest.Edge, none, none)
		regions[a].freeze(radius, link{a, b, path})
		neighbours[defect] = neighbour{radius, outOfReach}
		if m.trees--; b != outside {
			regions[b].freeze(cost-radius, link{b, a, path})
			neighbours[nearest.To] = neighbour{cost - radius, outOfReach}
			m.trees--
		}
	}
	for _, defect := range defects {
		neighbours[defect] = neighbour{0, outOfReach}
	}
}

func (r *region) freeze(radius noise.Cost, match link) {
	r.base, r.speed, r.match = int64(radius), frozen, match
}

// lookAround returns roomAround, and the place of the arc to the nearest unmatched defect or the boundary, or none.
//
//go:noinline
func lookAround(arcs []arc, neighbours memory.Unchecked[neighbour], costs memory.Unchecked[noise.Cost]) (room noise.Cost, place int) {
	room, place = noise.Never, none
	least := uint64(outOfReach)
	for i := range arcs {
		other, cost := neighbours.At(arcs[i].To), *costs.At(arcs[i].Edge)
		room = min(room, cost-other.radius)
		if meeting := uint64(uint32(cost)+1) * uint64(other.remoteness); meeting < least {
			least, place = meeting, i
		}
	}
	return room, place
}

// roomAround returns the radius that a defect can take without passing a node or a region.
//
//go:noinline
func roomAround(arcs []arc, neighbours memory.Unchecked[neighbour], costs memory.Unchecked[noise.Cost]) noise.Cost {
	room := noise.Never
	for i := range arcs {
		room = min(room, *costs.At(arcs[i].Edge)-neighbours.At(arcs[i].To).radius)
	}
	return room
}
