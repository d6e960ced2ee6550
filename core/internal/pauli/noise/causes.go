package noise

import "qpeel/core/internal/support/sparse"

// Causes says that an event has just one of several causes, or none: an atom was lost at one time only, and a herald is
// either true or false. A cause makes some edges free. An event's hints are only the mean over its causes.
type Causes struct {
	// Edges and Rates have an entry for each cause, and OfEvent lists each event's. Edges come in rising order.
	Edges, OfEvent sparse.Lists
	Rates          []float64
}

// ChancesOfEdges takes one event's causes, and returns the chance that it makes each edge free.
func (c *Causes) ChancesOfEdges(own []int32) map[int32]float64 {
	chances := map[int32]float64{}
	for _, cause := range own {
		for _, edge := range c.Edges.Of(cause) {
			chances[edge] += c.Rates[cause]
		}
	}
	return chances
}
