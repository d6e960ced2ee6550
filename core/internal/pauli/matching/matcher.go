package matching

import (
	"math"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

const (
	none  = -1
	never = math.MaxInt64
	// Two regions of no radius own the nodes that no other does, so that a look along an edge has one case.
	vacant   = 0
	outside  = 1
	pollMask = 1<<8 - 1
)

// A region's speed is also its place in a tree: outer regions grow, and inner ones shrink.
const (
	inner  = -1
	frozen = 0
	outer  = 1
)

type node struct {
	// top is the outermost region that holds the node. It reaches its own radius plus offset beyond the node.
	top int32
	// below is the node that the same region reached just before.
	below  int32
	offset int64
	// trail is the path by which the defect of the region source reached the node.
	source, trail int32
	due           int64
}

// region is the ball around one defect, or a blossom: an odd cycle of regions, and a shell around them.
type region struct {
	base, speed int64 // the radius is base + speed·time
	due         int64
	shell       int32 // the node that it reached last
	home        int32 // its defect, or none for a blossom

	// match leads to its mate, which for an outer region is its parent. up leads to an inner region's parent.
	match, up link
	// The regions of a tree form a ring.
	tree, before, after int32
	seen                int64

	// The children of a blossom form a ring too, in which onward leads to sibling.
	blossom, child, sibling int32
	onward                  link
}

// link is a shortest path between two defects, given as their own regions, or from one to outside.
type link struct{ from, to, path int32 }

var noLink = link{none, none, none}

func (l link) reversed() link { return link{l.to, l.from, l.path} }

// path is an edge and two more paths, any of which may be none. Paths share their beginnings, so recording one
// costs a step, and the correction needs no second search.
type path struct{ edge, first, second int32 }

// matcher runs the blossom algorithm. Between shots all its nodes are vacant.
type matcher struct {
	graph *Graph
	stop  *interrupt.Line
	costs []noise.Cost

	now     int64
	trees   int
	steps   int64
	nodes   []node
	regions []region
	paths   []path
	queue   queue
	// neighbours is the scratch space of pairNeighbours.
	neighbours []neighbour

	spare, stack, area []int32
	cycle              []step
	entries            []entry
}

func newMatcher(graph *Graph, costs []noise.Cost, stop *interrupt.Line) matcher {
	nodes := memory.Filled(nil, int(graph.boundary)+1, node{due: never})
	nodes[graph.boundary] = node{top: outside, source: outside, trail: none}
	m := matcher{graph: graph, stop: stop, costs: costs[:len(graph.ends)], nodes: nodes, area: memory.Make[int32](len(nodes))}
	m.neighbours = memory.Filled(nil, len(nodes), neighbour{0, outOfReach})
	m.neighbours[graph.boundary].remoteness = theBoundary
	return m
}

// matchAll grows regions from the defects, and tells whether each found a partner.
func (m *matcher) matchAll(defects []int32) bool {
	m.begin(defects)
	for m.trees > 0 && len(m.queue) > 0 {
		next := m.queue.pop()
		m.now = next.time
		if next.subject >= 0 {
			m.lookAtNode(next.subject, int(next.by))
		} else {
			m.lookAtRegion(^next.subject)
		}
	}
	return m.trees == 0
}

// match appends to errors the cheapest edges that end at just the defects, if there are any.
func (m *matcher) match(defects, errors []int32) (moreErrors []int32, isSolved bool) {
	if len(defects) == 0 {
		return errors, true
	}
	if isSolved = m.matchAll(defects); isSolved {
		errors = m.collect(errors)
	}
	m.vacate()
	return errors, isSolved
}

// begin gives each defect a region of no radius, and starts those growing that pairNeighbours leaves unmatched.
func (m *matcher) begin(defects []int32) {
	// A blossom has three children or more, so this is room for all that can exist at once.
	m.regions = memory.Resize(m.regions, outside+2+len(defects)*3/2)[:outside+1+len(defects)]
	m.regions[vacant], m.regions[outside] = region{shell: none}, region{shell: none, home: m.graph.boundary}
	m.now, m.trees, m.paths, m.spare = 0, len(defects), m.paths[:0], m.spare[:0]
	for i, defect := range defects {
		// Field by field, as a copy of the whole would wait for the stores that make it. The others are written before use.
		number := int32(outside + 1 + i)
		r, n := &m.regions[number], &m.nodes[defect]
		r.base, r.speed, r.due, r.shell, r.home, r.match = 0, outer, never, defect, defect, link{none, none, none}
		r.tree, r.before, r.after, r.blossom = number, number, number, none
		n.top, n.below, n.source, n.trail = number, none, number, none
	}
	m.pairNeighbours(defects)
	for i, defect := range defects {
		if m.regions[outside+1+i].speed == outer {
			m.watchNode(defect)
		}
	}
}

// step counts a piece of work, and now and then looks for an interrupt. The count also serves as a mark that is always new.
func (m *matcher) step() int64 {
	if m.steps++; m.steps&pollMask == 0 {
		m.stop.Poll()
	}
	return m.steps
}

// vacate takes every node from its region, ready for the next shot.
func (m *matcher) vacate() {
	for r := range m.regions {
		for at := m.regions[r].shell; at != none; {
			n := &m.nodes[at]
			at, *n = n.below, node{due: never}
		}
	}
	for _, left := range m.queue {
		if left.subject >= 0 {
			m.nodes[left.subject].due = never
		}
	}
	m.queue = m.queue[:0]
}

// topOf returns the outermost region around a defect's own.
func (m *matcher) topOf(r int32) int32 { return m.nodes[m.regions[r].home].top }

func (m *matcher) newPath(edge, first, second int32) int32 {
	if len(m.paths) == cap(m.paths) {
		m.paths = memory.Reserve(m.paths, 1)
	}
	m.paths = append(m.paths, path{edge, first, second})
	return int32(len(m.paths) - 1)
}

// entry is a region, and the defect in it that is matched to something outside it.
type entry struct{ region, defect int32 }

// collect appends the edges of every match. Inside a blossom, all children but the entered one pair up.
func (m *matcher) collect(errors []int32) []int32 {
	regions, entries := m.regions, m.entries[:0]
	paths, count := memory.Resize(m.area, len(regions)), 0
	for r := int32(outside + 1); int(r) < len(regions); r++ {
		if match := &regions[r].match; regions[r].blossom == none && match.path != none {
			if match.from != r {
				entries = memory.Append(entries, entry{r, match.from})
			}
			paths[count] = match.path
			count += gf2.Count(match.from > match.to)
		}
	}
	m.area = paths
	for _, path := range paths[:count] {
		errors = m.appendEdges(errors, path)
	}
	for len(entries) > 0 {
		entered := entries[len(entries)-1]
		entries = entries[:len(entries)-1]
		for r := entered.defect; r != entered.region; r = regions[r].blossom {
			for a := regions[r].sibling; a != r; a = regions[regions[a].sibling].sibling {
				pair := regions[a].onward
				errors = m.appendEdges(errors, pair.path)
				entries = memory.Append(memory.Append(entries, entry{a, pair.from}), entry{regions[a].sibling, pair.to})
			}
		}
	}
	m.entries = entries
	return errors
}

func (m *matcher) appendEdges(errors []int32, at int32) []int32 {
	for stack := m.stack[:0]; ; at, stack = stack[len(stack)-1], stack[:len(stack)-1] {
		for ; at != none; at = m.paths[at].first {
			if len(errors) == cap(errors) || len(stack) == cap(stack) {
				errors, stack = memory.Reserve(errors, 1), memory.Reserve(stack, 1)
				m.stack = stack
			}
			p := &m.paths[at]
			errors = append(errors, p.edge)[:len(errors)+gf2.Count(p.edge != none)]
			stack = append(stack, p.second)[:len(stack)+gf2.Count(p.second != none)]
		}
		if len(stack) == 0 {
			return errors
		}
	}
}
