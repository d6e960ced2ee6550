package matching

import "qpeel/core/internal/support/memory"

// The last tree leaves the matcher's regions as they are, and notes in members what becomes of each.
const (
	// root is the side that the tree grows from, with all that has joined it.
	root = vacant
	// goal is the state of the other sides, and of the regions that are matched to them.
	goal = 2
)

type member struct {
	state int32
	// leader is the next step towards the topmost region of the blossom that an outer one has joined.
	leader int32
	// above is the region before it in the tree.
	above int32
	// An inner region was entered at the defect entry, at the time since.
	entry int32
	since int64
	match link
	// rootDue is when an outer region is expected to run into the root.
	rootDue, seen int64
}

type happening struct {
	kind int32
	a, b int32
}

const (
	touching  = iota // the region b touches the frozen one that holds node a
	colliding        // the outer regions a and b touch
	opening          // the inner blossom a has no radius left
	passing          // the front of region b comes to node a
)

// plant makes the root of the sides whose numbers have that bit.
func (c *crossing) plant(bit int32) {
	m := c.m
	c.reached = c.reached[:0]
	c.now, c.fresh, c.waiting, c.watched, c.happenings, c.queue = 0, c.fresh[:0], c.waiting[:0], c.watched[:0], c.happenings[:0], c.queue[:0]
	c.members = memory.Resize(c.members, len(m.regions))
	c.members[root], c.members[outside] = member{state: outer}, member{state: goal}
	for side := range c.count {
		if node := m.graph.boundary + side; side&bit != 0 {
			c.offer(node, 0, root)
		} else {
			c.spotOf(node).region = outside
		}
	}
	for r := int32(outside + 1); int(r) < len(m.regions); r++ {
		region := &m.regions[r]
		if c.members[r] = (member{state: frozen, leader: r, match: region.match, rootDue: endless}); region.blossom != none || region.match == noLink {
			continue
		}
		for _, node := range m.areaOf(r) {
			at := c.spotOf(node)
			at.region, at.reach = r, region.base+m.nodes[node].offset
		}
		if region.match.to != outside {
			continue
		}
		if c.members[r].state = goal; c.of[m.paths[region.match.path].edge]&bit != 0 {
			c.turnOuter(r, root, 0)
		}
	}
}

func (c *crossing) expect(time int64, h happening) {
	if time < c.best {
		c.queue.push(reminder{time: max(time, c.now), subject: int32(len(c.happenings))})
		c.happenings = memory.Append(c.happenings, h)
	}
}

func (c *crossing) expectCollision(time int64, a, b int32) {
	if a, b = c.leader(a), c.leader(b); a == b {
		return
	}
	if min(a, b) == root {
		due := &c.members[max(a, b)].rootDue
		if time >= *due {
			return
		}
		*due = time
	}
	c.expect(time, happening{colliding, a, b})
}

// approach takes note that a front comes to a node at that time, and so to its region earlier.
func (c *crossing) approach(node int32, time int64, region int32) {
	switch at := &c.spots[node]; c.members[at.region].state {
	case goal:
		c.best = min(c.best, time-at.reach)
	case frozen:
		c.expect(time-at.reach, happening{touching, node, region})
	}
}

func (c *crossing) happen(h happening) {
	c.m.step()
	switch h.kind {
	case touching:
		// The node's region may have been opened since, and reach less far.
		if at := &c.spots[h.a]; c.members[at.region].state == frozen && c.frontAt(h.a, h.b)-at.reach <= c.now {
			mate := c.regionOf(c.members[at.region].match.to)
			c.turnInner(at.region, h.b, c.m.nodes[h.a].source)
			c.members[mate].above = at.region
			c.turnOuter(mate, mate, c.now)
		}
	case colliding:
		c.enclose(c.leader(h.a), c.leader(h.b))
	case opening:
		if c.members[h.a].state == inner {
			c.open(h.a)
		}
	case passing:
		c.passClaimed(h.a, h.b)
	}
}

// frontAt returns when a region's front comes to a watched node, or endless if another's is there first.
func (c *crossing) frontAt(node, region int32) int64 {
	switch at := &c.spots[node]; region {
	case root:
		return c.arrival[node]
	case at.claimant:
		return at.claim
	}
	return endless
}

func (c *crossing) regionOf(defect int32) int32 { return c.spots[c.m.regions[defect].home].region }

func (c *crossing) leader(r int32) int32 {
	for members := c.members; members[r].leader != r; r = members[r].leader {
		members[r].leader = members[members[r].leader].leader
	}
	return r
}

func (c *crossing) turnInner(r, above, entry int32) {
	own, end := &c.members[r], c.now+c.m.regions[r].base
	if own.state, own.above, own.entry, own.since = inner, above, entry, c.now; c.m.regions[r].home == none {
		c.expect(end, happening{opening, r, none})
	} else {
		c.expect(end, happening{colliding, above, c.regionOf(own.match.to)})
	}
}

// turnOuter makes r a part of leader. At the given time its radius is what the spots say.
func (c *crossing) turnOuter(r, leader int32, time int64) {
	c.members[r].state, c.members[r].leader = outer, leader
	for _, node := range c.m.areaOf(r) {
		c.offer(node, time-c.spots[node].reach, leader)
	}
}

// enclose joins the regions on the way from a to b, through the tree.
func (c *crossing) enclose(a, b int32) {
	if a == b {
		return
	}
	members := c.members
	parent := func(r int32) int32 { return c.leader(members[members[r].above].above) }
	fork := int32(root)
	for x, y, stamp := a, b, c.m.step(); x != root || y != root; x, y = y, x {
		if x == root {
			continue
		}
		if members[x].seen == stamp {
			fork = x
			break
		}
		members[x].seen, x = stamp, parent(x)
	}
	for _, r := range [2]int32{a, b} {
		for ; r != fork; r = parent(r) {
			members[r].leader = fork
			c.turnOuter(members[r].above, fork, 2*c.now-members[members[r].above].since)
		}
	}
}

// open is shatter for the last tree.
func (c *crossing) open(blossom int32) {
	m, members, whole := c.m, c.members, c.members[blossom]
	for _, s := range m.cycleFrom(m.regions[blossom].child) {
		for _, node := range m.areaOf(s.region) {
			c.spots[node].region = s.region
			c.spots[node].reach -= m.regions[blossom].base
		}
	}
	cycle, exit := m.evenWay(c.regionOf(whole.entry), c.regionOf(whole.match.from))
	for i, s := range cycle {
		if members[s.region].match = s.onward; (i%2 == 0) != (i <= exit) {
			members[s.region].match = cycle[i-1].onward.reversed()
		}
	}
	members[cycle[exit].region].match, members[c.regionOf(whole.match.to)].above = whole.match, cycle[exit].region
	c.turnInner(cycle[0].region, whole.above, whole.entry)
	for i := 1; i < exit; i += 2 {
		c.turnInner(cycle[i+1].region, cycle[i].region, cycle[i].onward.to)
		members[cycle[i].region].above = cycle[i-1].region
	}
	for i := 1; i < exit; i += 2 {
		c.turnOuter(cycle[i].region, cycle[i].region, c.now)
	}
	for _, s := range cycle[exit+1:] {
		for _, node := range m.areaOf(s.region) {
			c.approach(node, c.arrival[node], root)
			c.approach(node, c.spots[node].claim, c.spots[node].claimant)
		}
	}
}
