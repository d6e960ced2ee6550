package peel

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
	"qpeel/core/tanner"
)

// Residual is the subgraph induced by a stopping set, renumbered from 0 so that work on it costs what the set
// costs, whatever the size of the code. Its right-hand side is the residual syndrome.
type Residual struct {
	gf2.System
	// Variables and Checks give the code's own number for each column and row. Variables is in rising order.
	Variables, Checks []int32

	graph *tanner.Graph
	rowOf []int32 // by the code's check: its row plus 1 during Induce, and otherwise 0
}

// NewResidual returns an empty Residual for subgraphs of graph.
func NewResidual(graph *tanner.Graph) *Residual {
	return &Residual{
		graph:     graph,
		Variables: memory.Make[int32](graph.Variables())[:0],
		Checks:    memory.Make[int32](graph.Checks() + 1)[:0],
		rowOf:     memory.Make[int32](graph.Checks()),
	}
}

// Induce builds the subgraph of r.Variables, and leaves RHS for the caller to fill.
func (r *Residual) Induce() {
	edges := 0
	for _, v := range r.Variables {
		edges += len(r.graph.ChecksOf(v))
	}
	r.Reset(min(edges, r.graph.Checks()), len(r.Variables), edges)
	checks, rowOf, index := r.Checks[:cap(r.Checks)], r.rowOf, r.Index
	rows, edge := int32(0), int32(0)
	for j, v := range r.Variables {
		for _, c := range r.graph.ChecksOf(v) {
			// Whether a check is new is a coin toss, so there is no branch on it.
			row := rowOf[c]
			isNew := int32(gf2.Count(row == 0))
			checks[rows] = c
			rows += isNew
			row |= rows & -isNew
			rowOf[c] = row
			index[edge] = row - 1
			edge++
		}
		r.Start[j+1] = edge
	}
	r.Checks, r.RHS = checks[:rows], r.RHS[:rows]
	for _, c := range r.Checks {
		rowOf[c] = 0
	}
}
