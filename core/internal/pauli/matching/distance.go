package matching

import (
	"math"

	"qpeel/core/internal/logicals/cycles"
	"qpeel/core/internal/support/interrupt"
)

// NoLogical is the distance of a graph in which no cycle flips an observable.
const NoLogical = math.MaxInt32 / 4

// distance returns the fewest edges in a cycle whose flips don't cancel.
func (g *Graph) distance(flips []uint64, stop *interrupt.Line) int {
	if cycle := cycles.Shortest(g.boundary, g.ends, flips, stop); cycle != nil {
		return len(cycle)
	}
	return NoLogical
}
