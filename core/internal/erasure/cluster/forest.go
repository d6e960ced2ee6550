package cluster

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
)

// Forest is the cluster forest of a stopping set. Its nodes are the variables, and after them the checks.
//
// Each tree hangs from a node, its root, which acts as one more cut node. Every other node is a member of
// exactly one cluster: the one above it. So a cluster is its members and its parent.
type Forest struct {
	clusters []cluster // children before parents
	members  members   // of all clusters, in the same order

	variables int32   // the node of check c is variables+c
	firstEdge []int32 // by node
	edges     []halfEdge
	place     []uint32 // by node: its number in the search of its tree, from 1; 0 until the search arrives
	found     []found  // by place
	leads     []lead
	stack     []int32
}

type members struct{ variables, checks []int32 }

type cluster struct {
	parent int32
	// The members are these stretches of Forest.members.
	firstVariable, endVariable, firstCheck, endCheck int32
}

// lead is an edge that the search has yet to follow, from a place to a node.
type lead struct {
	node int32
	from uint32
}

type found struct {
	lead
	low     uint32 // the least place next to this node's subtree
	pending int32  // how many nodes of that subtree are in no cluster yet
}

// halfEdge is a link in a node's list of neighbours, which can be built in one pass without counting first.
type halfEdge struct{ to, next int32 }

const endOfList = -1

// reset takes in a graph, with no tree grown yet.
func (f *Forest) reset(graph *gf2.System) {
	variables, checks := graph.Columns(), graph.Rows()
	f.variables = int32(variables)
	f.clusters = memory.Resize(f.clusters, variables+checks)[:0]
	f.members.variables = memory.Resize(f.members.variables, variables+1)[:0]
	f.members.checks = memory.Resize(f.members.checks, checks+1)[:0]
	f.stack = memory.Resize(f.stack, variables+checks)
	f.place = memory.Zeroed(f.place, variables+checks)
	f.found = memory.Resize(f.found, variables+checks+1)
	f.leads = memory.Resize(f.leads, len(graph.Index)+2)
	f.firstEdge = memory.Filled(f.firstEdge, variables+checks, endOfList)
	f.edges = memory.Resize(f.edges, 2*len(graph.Index))

	firstEdge, edges, edge := f.firstEdge, f.edges, int32(0)
	for v := range f.variables {
		last := int32(endOfList)
		for _, c := range graph.Column(v) {
			c += f.variables
			edges[edge], edges[edge+1] = halfEdge{c, last}, halfEdge{v, firstEdge[c]}
			last, firstEdge[c] = edge, edge+1
			edge += 2
		}
		firstEdge[v] = last
	}
}

func (f *Forest) reached(node int32) bool { return f.place[node] != 0 }

func (f *Forest) isVariable(node int32) bool { return node < f.variables }

// grow adds the tree of a node not yet reached, by Hopcroft and Tarjan's method: a subtree of a depth-first search
// that reaches no higher than its parent ends a cluster.
func (f *Forest) grow(root int32) {
	tree, stack, height := f.search(root), f.stack, int32(0)
	for place := len(tree) - 1; place > 1; place-- {
		child := tree[place]
		stack[height] = child.node
		height++
		if parent := &tree[child.from]; child.low >= child.from {
			f.addCluster(parent.node, stack[height-child.pending:height])
			height -= child.pending
		} else {
			parent.low, parent.pending = min(parent.low, child.low), parent.pending+child.pending
		}
	}
}

// search goes depth first, and returns the nodes by place. It reads a node's edges once, on arrival and without
// a branch: the neighbours reached by then are its ancestors, and the others become leads.
func (f *Forest) search(root int32) []found {
	places, edges, leads, tree := f.place, f.edges, f.leads, f.found
	place, count := uint32(0), 1
	for leads[0] = (lead{node: root}); count > 0; {
		count--
		next := leads[count]
		if places[next.node] != 0 {
			continue
		}
		place++
		places[next.node] = place
		below := place - 1 // the least place less 1, in which "not reached" wraps round to the greatest
		for edge := f.firstEdge[next.node]; edge != endOfList; {
			neighbour := edges[edge]
			there := places[neighbour.to]
			leads[count] = lead{neighbour.to, place}
			count += gf2.Count(there == 0)
			edge, below = neighbour.next, min(below, there-1)
		}
		tree[place] = found{next, below + 1, 1}
	}
	return tree[:place+1]
}

func (f *Forest) addCluster(parent int32, nodes []int32) {
	variables, checks := f.members.variables, f.members.checks
	v, c := len(variables), len(checks)
	added := cluster{parent: parent, firstVariable: int32(v), firstCheck: int32(c)}
	variables, checks = variables[:cap(variables)], checks[:cap(checks)]
	for _, node := range nodes {
		variables[v], checks[c] = node, node-f.variables
		isVariable := gf2.Count(f.isVariable(node))
		v, c = v+isVariable, c+1-isVariable
	}
	added.endVariable, added.endCheck = int32(v), int32(c)
	f.members = members{variables[:v], checks[:c]}
	f.clusters = append(f.clusters, added)
}

func (f *Forest) membersOf(b *cluster) members {
	return members{f.members.variables[b.firstVariable:b.endVariable], f.members.checks[b.firstCheck:b.endCheck]}
}

// largest is the most variables in any cluster, cut nodes included. A variable in no check counts as one.
func (f *Forest) largest() int {
	largest := min(1, int(f.variables))
	for _, b := range f.clusters {
		largest = max(largest, int(b.endVariable-b.firstVariable)+gf2.Count(f.isVariable(b.parent)))
	}
	return largest
}

// growRest adds every tree that is still missing.
func (f *Forest) growRest() {
	for v := range f.variables {
		if !f.reached(v) {
			f.grow(v)
		}
	}
}

// Decompose builds the whole forest of graph, and calls visit with the variables and checks of each cluster,
// cut nodes included. visit may keep them.
func (f *Forest) Decompose(graph *gf2.System, visit func(variables, checks []int32)) {
	f.reset(graph)
	f.growRest()
	for _, b := range f.clusters {
		own := f.membersOf(&b)
		variables, checks := append([]int32(nil), own.variables...), append([]int32(nil), own.checks...)
		if f.isVariable(b.parent) {
			variables = append(variables, b.parent)
		} else {
			checks = append(checks, b.parent-f.variables)
		}
		visit(variables, checks)
	}
}
