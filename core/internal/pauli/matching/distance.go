package matching

import (
	"math"

	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// NoLogical is the distance of a graph in which no cycle flips an observable.
const NoLogical = math.MaxInt32 / 4

// distance returns the fewest edges in a cycle whose flips don't cancel. Such a cycle passes the boundary or an edge with
// flips, so it searches breadth first from each of those, and leaves out the nodes that it has searched from.
func (g *Graph) distance(flips []uint64, stop *interrupt.Line) int {
	type visit struct {
		search, depth int32
		flips         uint64
	}
	const removed = -1
	visits, queue := memory.Make[visit](int(g.boundary)+1), memory.Make[int32](int(g.boundary)+1)
	var fromBoundary []arc
	for edge, ends := range g.ends {
		if ends[1] == g.boundary {
			fromBoundary = memory.Append(fromBoundary, arc{To: ends[0], Edge: int32(edge)})
		}
	}
	best, searches := int32(NoLogical), int32(0)
	searchFrom := func(source int32) {
		stop.Poll()
		searches++
		visits[source], queue = visit{search: searches}, append(queue[:0], source)
		for i := 0; i < len(queue) && 2*visits[queue[i]].depth+1 < best; i++ {
			here, arcs := visits[queue[i]], fromBoundary
			if queue[i] != g.boundary {
				arcs = g.arcsOf(queue[i])
			}
			for _, a := range arcs {
				switch there := &visits[a.To]; {
				case there.search == removed:
				case there.search != searches:
					*there, queue = visit{searches, here.depth + 1, here.flips ^ flips[a.Edge]}, append(queue, a.To)
				case there.flips != here.flips^flips[a.Edge]:
					best = min(best, here.depth+there.depth+1)
				}
			}
		}
		if best == NoLogical { // nothing that it reached is on such a cycle
			for _, node := range queue {
				visits[node].search = removed
			}
		}
		visits[source].search = removed
	}
	searchFrom(g.boundary)
	for edge, ends := range g.ends {
		if flips[edge] != 0 && visits[ends[0]].search != removed && visits[ends[1]].search != removed {
			searchFrom(ends[0])
		}
	}
	return int(best)
}
