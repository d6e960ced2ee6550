package matching

import "qpeel/core/tanner"

// Checks has a column for each edge that g's solvers may answer with.
func (g *Graph) Checks() *tanner.Graph { return g.table.Checks }

// Checks has a column for each edge that c's solvers may answer with. Those are the edges of the observed graph.
func (c *Correlated) Checks() *tanner.Graph { return c.observed.Checks() }
