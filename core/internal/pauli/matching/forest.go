package matching

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
)

// forest moves defects along the edges that cost nothing. Each tree of those is left with one defect or none, and
// the one at the boundary with none, so most defects never reach the blossom algorithm.
type forest struct {
	graph  *Graph
	nodes  []forestNode
	arcs   []forestArc
	visits []visit
	left   []int32
}

type forestNode struct {
	lastArc       int32 // or 0
	isOdd, isSeen bool
}

type forestArc struct {
	arc
	previous int32
}

type visit struct{ node, parent, edge int32 }

func newForest(graph *Graph) forest {
	nodes := int(graph.boundary) + 1
	return forest{
		graph:  graph,
		nodes:  memory.Make[forestNode](nodes),
		visits: memory.Make[visit](nodes)[:0],
		left:   memory.Make[int32](nodes)[:0],
	}
}

// absorb returns the defects that are left, and errors with the edges that moved the others.
func (f *forest) absorb(free, defects, errors []int32) (left, moreErrors []int32) {
	if len(free) == 0 {
		return defects, errors
	}
	nodes, arcs := f.nodes, memory.Resize(f.arcs, 2*len(free)+1)
	f.arcs, f.left = arcs, f.left[:0]
	for i, edge := range free {
		a, b := f.graph.ends[edge][0], f.graph.ends[edge][1]
		arcs[2*i+1], nodes[a].lastArc = forestArc{arc{To: b, Edge: edge}, nodes[a].lastArc}, int32(2*i+1)
		arcs[2*i+2], nodes[b].lastArc = forestArc{arc{To: a, Edge: edge}, nodes[b].lastArc}, int32(2*i+2)
	}
	for _, defect := range defects {
		nodes[defect].isOdd = true
	}
	errors = f.gather(f.graph.boundary, errors)
	for _, root := range defects {
		if !nodes[root].isSeen {
			if errors = f.gather(root, errors); nodes[root].isOdd {
				f.left = append(f.left, root)
			}
		}
	}
	for _, a := range arcs[1:] {
		nodes[a.To] = forestNode{}
	}
	for _, defect := range f.left {
		nodes[defect] = forestNode{}
	}
	nodes[f.graph.boundary] = forestNode{}
	return f.left, errors
}

// gather moves to root every defect that free edges join to it.
func (f *forest) gather(root int32, errors []int32) []int32 {
	nodes, visits := f.nodes, f.visits[:0]
	visits = append(visits, visit{node: root})
	nodes[root].isSeen = true
	for i := 0; i < len(visits); i++ {
		from := visits[i].node
		for at := nodes[from].lastArc; at != 0; at = f.arcs[at].previous {
			if a := f.arcs[at]; !nodes[a.To].isSeen {
				nodes[a.To].isSeen = true
				visits = append(visits, visit{a.To, from, a.Edge})
			}
		}
	}
	if len(errors)+len(visits) > cap(errors) {
		errors = memory.Reserve(errors, len(visits))
	}
	for i := len(visits) - 1; i > 0; i-- {
		v := &visits[i]
		isOdd := nodes[v.node].isOdd
		nodes[v.parent].isOdd = nodes[v.parent].isOdd != isOdd
		errors = append(errors, v.edge)[:len(errors)+gf2.Count(isOdd)]
	}
	return errors
}
