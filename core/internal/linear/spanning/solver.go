package spanning

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/disjoint"
	"qpeel/core/internal/support/memory"
)

// Solver is the gf2.Solver for graph-like systems.
type Solver struct {
	nodes     []node
	trees     disjoint.Sets
	leaves    []int32 // the nodes with a parent, children first
	rhs       []gf2.Affine
	potential []uint64
}

// node sums its forest edges and its neighbours, so a leaf knows its one edge and its parent.
type node struct{ degree, edge, parent int32 }

// IsGraphLike reports whether Solver can take the system.
func IsGraphLike(system *gf2.System) bool {
	for j := range system.Columns() {
		if system.Start[j+1]-system.Start[j] > 2 {
			return false
		}
	}
	return true
}

// Solve implements gf2.Solver.
func (s *Solver) Solve(system *gf2.System, x []gf2.Affine) gf2.Choices {
	s.span(system)
	s.rhs = memory.Resize(s.rhs, system.Rows()+1)
	copy(s.rhs, system.RHS)
	clear(x)
	for _, leaf := range s.leaves {
		x[s.nodes[leaf].edge] = s.rhs[leaf]
		s.rhs[s.nodes[leaf].parent] ^= s.rhs[leaf]
		s.rhs[leaf] = 0
	}
	feasible := gf2.Either
	for _, left := range s.rhs[:system.Rows()] {
		feasible &= gf2.Zeros(left)
	}
	return feasible
}

// CycleLabels gives each edge a label of that many words, which addLabel adds to a vector, and calls visit
// with the total label of each cycle in a basis of the cycles. visit may overwrite it.
func (s *Solver) CycleLabels(system *gf2.System, words int, addLabel func(edge int32, to gf2.Vector), visit func(gf2.Vector)) {
	s.span(system)
	s.potential = memory.Zeroed(s.potential, (len(s.nodes)+1)*words)
	pathToRoot := func(node int32) gf2.Vector { return s.potential[int(node)*words:][:words] }
	for i := len(s.leaves) - 1; i >= 0; i-- {
		leaf := s.leaves[i]
		copy(pathToRoot(leaf), pathToRoot(s.nodes[leaf].parent))
		addLabel(s.nodes[leaf].edge, pathToRoot(leaf))
	}
	cycle := pathToRoot(int32(len(s.nodes)))
	for edge := range int32(system.Columns()) {
		a, b := ends(system, edge)
		for w := range cycle {
			cycle[w] = pathToRoot(a)[w] ^ pathToRoot(b)[w]
		}
		addLabel(edge, cycle)
		visit(cycle)
	}
}

// span picks a spanning forest, and roots it by removing leaves. The boundary is never removed.
func (s *Solver) span(system *gf2.System) {
	boundary := int32(system.Rows())
	s.nodes = memory.Zeroed(s.nodes, system.Rows()+1)
	s.trees.Reset(system.Rows() + 1)
	nodes := s.nodes
	for edge := range int32(system.Columns()) {
		if a, b := ends(system, edge); s.trees.Join(a, b) {
			nodes[a] = node{nodes[a].degree + 1, nodes[a].edge ^ edge, nodes[a].parent ^ b}
			nodes[b] = node{nodes[b].degree + 1, nodes[b].edge ^ edge, nodes[b].parent ^ a}
		}
	}
	s.leaves = memory.Resize(s.leaves, system.Rows())[:0]
	for first := range boundary {
		for leaf := first; leaf != boundary && nodes[leaf].degree == 1; leaf = nodes[leaf].parent {
			s.leaves = append(s.leaves, leaf)
			nodes[leaf].degree = 0
			parent := &nodes[nodes[leaf].parent]
			*parent = node{parent.degree - 1, parent.edge ^ nodes[leaf].edge, parent.parent ^ leaf}
		}
	}
}

func ends(system *gf2.System, edge int32) (a, b int32) {
	boundary := int32(system.Rows())
	switch column := system.Column(edge); len(column) {
	case 0:
		return boundary, boundary
	case 1:
		return column[0], boundary
	default:
		return column[0], column[1]
	}
}
