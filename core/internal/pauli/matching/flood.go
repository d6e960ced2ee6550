package matching

import (
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
)

// nextContact returns the earliest time at which one of these arcs of a node is covered from end to end, and its place.
func (m *matcher) nextContact(at int32, arcs []arc) (time int64, by int) {
	nodes, regions := memory.Trust(m.nodes), memory.Trust(m.regions)
	own := regions.At(nodes.At(at).top)
	speed := own.speed
	own.speed = inner // so that it doesn't meet itself
	first, by := earliest(arcs, nodes, regions, memory.Trust(m.costs), own.base+nodes.At(at).offset, speed-1)
	own.speed = speed
	return int64(first), by
}

// earliest is the loop of nextContact, and nearly half of all the work. The CPU can't predict which arc wins, so it has no
// branch: a contact that never comes gets the top bit. If it were inlined, its variables would no longer fit in registers.
//
//go:noinline
func earliest(arcs []arc, nodes memory.Unchecked[node], regions memory.Unchecked[region], costs memory.Unchecked[noise.Cost], reach, lag int64) (time uint64, by int) {
	time = never
	for i := len(arcs) - 1; i >= 0; i-- {
		other, cost := nodes.At(arcs[i].To), int64(*costs.At(arcs[i].Edge))
		owner := regions.At(other.top)
		// It is 1 if both sides grow, 0 if one does, and less if they don't close in. Only noise.Never is odd.
		halves := (lag + owner.speed) | cost<<63
		meeting := uint64((cost-reach-owner.base-other.offset)>>(halves&63) | halves>>63)
		if meeting <= time {
			time, by = meeting, i
		}
	}
	return time, by
}

// watchNode is needed whenever a node's next contact may have come closer. One that recedes is found out in time.
func (m *matcher) watchNode(at int32) {
	time, by := m.nextContact(at, m.graph.arcsOf(at))
	m.remind(&m.nodes[at].due, reminder{time, at, int32(by)})
}

func (m *matcher) remind(due *int64, r reminder) {
	if r.time < *due {
		*due = r.time
		m.queue.push(r)
	}
}

// lookAtNode handles a node's reminder, unless that is out of date. place is that of the arc for which it was set.
func (m *matcher) lookAtNode(at int32, place int) {
	if m.nodes[at].due != m.now {
		return
	}
	// As a rule the arc that was due still is, which saves a look at the others.
	arcs := m.graph.arcsOf(at)
	time, _ := m.nextContact(at, arcs[place:place+1])
	if time != m.now {
		time, place = m.nextContact(at, arcs)
	}
	for ; time == m.now; time, place = m.nextContact(at, arcs) {
		m.step()
		by := arcs[place]
		switch here, there := &m.nodes[at], &m.nodes[by.To]; {
		case there.top == vacant:
			m.spread(at, by.To, by.Edge)
		case here.top == vacant:
			m.spread(by.To, at, by.Edge)
		default:
			m.meet(link{here.source, there.source, m.newPath(by.Edge, here.trail, there.trail)})
		}
		if m.trees == 0 {
			time = never
			break
		}
	}
	m.nodes[at].due = never
	m.remind(&m.nodes[at].due, reminder{time, at, int32(place)})
}

// spread gives a vacant node to the growing region that has just reached it.
func (m *matcher) spread(from, to, edge int32) {
	old, reached := &m.nodes[from], &m.nodes[to]
	owner := &m.regions[old.top]
	reached.top, reached.below, reached.offset = old.top, owner.shell, -m.radius(owner)
	reached.source, reached.trail = old.source, m.newPath(edge, old.trail, none)
	owner.shell = to
	m.watchNode(to)
}

func (m *matcher) radius(r *region) int64 { return r.base + r.speed*m.now }

// nextRetreat returns when a shrinking region leaves its latest node, or has no radius left.
func (m *matcher) nextRetreat(r *region) int64 {
	if r.shell == none {
		return r.base
	}
	return r.base + m.nodes[r.shell].offset
}

func (m *matcher) lookAtRegion(number int32) {
	r := &m.regions[number]
	if r.due != m.now {
		return
	}
	for r.due = never; r.speed == inner && m.nextRetreat(r) == m.now; {
		m.step()
		left := r.shell
		switch left {
		case none:
			m.shatter(number)
			return
		case r.home:
			// Its parent and its child now touch, through its defect.
			m.meet(link{r.up.to, r.match.to, m.newPath(none, r.up.path, r.match.path)})
			return
		}
		n := &m.nodes[left]
		r.shell, *n = n.below, node{due: n.due}
		m.watchNode(left)
	}
	if r.speed == inner {
		m.remind(&r.due, reminder{time: m.nextRetreat(r), subject: ^number})
	}
}

// setSpeed changes how an outermost region moves, and watches for what that brings closer.
func (m *matcher) setSpeed(number int32, speed int64) {
	r := &m.regions[number]
	before := r.speed
	r.base, r.speed = r.base+(before-speed)*m.now, speed
	if speed == inner {
		m.remind(&r.due, reminder{time: m.nextRetreat(r), subject: ^number})
	} else if speed > before && m.trees > 0 {
		m.watchArea(number)
	}
}

func (m *matcher) watchArea(r int32) {
	for _, at := range m.areaOf(r) {
		m.watchNode(at)
	}
}

// areaOf lists the nodes of a region and of all those inside it. The list lasts until the next call.
func (m *matcher) areaOf(whole int32) []int32 {
	area, stack := m.area[:0], memory.Append(m.stack[:0], whole)
	for len(stack) > 0 {
		m.step()
		r := &m.regions[stack[len(stack)-1]]
		stack = stack[:len(stack)-1]
		for at := r.shell; at != none; at = m.nodes[at].below {
			area = append(area, at)
		}
		for child := r.child; r.home == none; {
			stack = memory.Append(stack, child)
			if child = m.regions[child].sibling; child == r.child {
				break
			}
		}
	}
	m.stack = stack
	return area
}
