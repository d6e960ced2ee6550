package cluster

import (
	"qpeel/core/internal/gf2"
	"qpeel/core/internal/memory"
)

// Forest is the cluster forest of a stopping set. Its nodes are the variables, and after them the checks.
//
// Each tree hangs from a node, its root, which acts as one more cut node. Every other node is a member of
// exactly one cluster: the one above it. So a cluster is its members and its parent.
type Forest struct {
	clusters []cluster // children before parents
	members  members   // of all clusters, in the same order

	variables  int32 // the node of check c is variables+c
	nodes      []node
	edges      []halfEdge
	firstEdges []int32 // by check
	stack      []int32
}

type members struct{ variables, checks []int32 }

type cluster struct {
	parent int32
	// The members are these stretches of Forest.members.
	firstVariable, endVariable, firstCheck, endCheck int32
}

type node struct {
	nextEdge int32 // the search's place in this node's list
	place    int32 // on the stack, from 1; 0 until the search arrives
	low      int32 // the least place next to this node's subtree
	parent   int32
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
	f.nodes = memory.Resize(f.nodes, variables+checks)
	f.firstEdges = memory.Filled(f.firstEdges, checks, endOfList)
	f.edges = memory.Resize(f.edges, 2*len(graph.Index))

	firstEdges, edges, edge := f.firstEdges, f.edges, int32(0)
	for v := range f.variables {
		last := int32(endOfList)
		for _, c := range graph.Column(v) {
			edges[edge] = halfEdge{f.variables + c, last}
			edges[edge+1] = halfEdge{v, firstEdges[c]}
			last, firstEdges[c] = edge, edge+1
			edge += 2
		}
		f.nodes[v] = node{nextEdge: last}
	}
	for c, first := range firstEdges {
		f.nodes[variables+c] = node{nextEdge: first}
	}
}

func (f *Forest) reached(node int32) bool { return f.nodes[node].place != 0 }

func (f *Forest) isVariable(node int32) bool { return node < f.variables }

// grow adds the tree of a node not yet reached, by Hopcroft and Tarjan's depth-first search. Places on the
// stack stand in for their discovery times: a node is only ever compared with its ancestors.
func (f *Forest) grow(root int32) {
	nodes, edges, stack := f.nodes, f.edges, f.stack
	nodes[root].place = 1
	height, at := int32(1), root
	edge, low := nodes[root].nextEdge, int32(1)
	for {
		for edge != endOfList {
			next := edges[edge]
			neighbour := &nodes[next.to]
			if neighbour.place != 0 {
				edge, low = next.next, min(low, neighbour.place)
				continue
			}
			nodes[at].nextEdge, nodes[at].low = next.next, low
			stack[height] = next.to
			height++
			neighbour.place, neighbour.parent = height, at
			at, edge, low = next.to, neighbour.nextEdge, height
		}
		if at == root {
			return
		}
		done := &nodes[at]
		at = done.parent
		parent := &nodes[at]
		if low >= parent.place {
			f.addCluster(at, stack[done.place-1:height])
			height = done.place - 1
		}
		edge, low = parent.nextEdge, min(low, parent.low)
	}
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
