package matching

import (
	"fmt"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// Graph is a model whose errors are edges. One that flips a single check leads to the boundary, which is the last
// node. Any number of goroutines may share a Graph.
type Graph struct {
	table    *noise.Table
	boundary int32
	// ends has the two nodes of each edge.
	ends [][2]int32
	// The arcs that leave node i are those from start[i] up to start[i+1]. The boundary has none.
	start []int32
	arcs  []arc
}

type arc = simd.Arc

// NewGraph returns an error if a column is in more than two checks.
func NewGraph(model *noise.Model) (*Graph, error) {
	checks := model.Checks
	g := &Graph{boundary: int32(checks.Checks()), ends: memory.Make[[2]int32](checks.Variables())}
	for edge := range g.ends {
		ends := checks.ChecksOf(int32(edge))
		if len(ends) > 2 {
			return nil, fmt.Errorf("matching needs each column in at most two checks, but column %d is in %d; "+
				"the search decoder takes any matrix", edge, len(ends))
		}
		g.ends[edge] = [2]int32{g.boundary, g.boundary}
		copy(g.ends[edge][:], ends)
	}
	g.table, g.arcs = noise.NewTable(model), memory.Make[arc](checks.Edges())[:0]
	g.start, _ = checks.Rows()
	for node := range g.boundary {
		for _, edge := range checks.VariablesOf(node) {
			g.arcs = append(g.arcs, arc{To: g.ends[edge][0] ^ g.ends[edge][1] ^ node, Edge: edge})
		}
	}
	return g, nil
}

func (g *Graph) arcsOf(node int32) []arc { return g.arcs[g.start[node]:g.start[node+1]] }
