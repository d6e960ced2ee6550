package matching

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// crossing finds the exact gap. The best other answer is the matching with one more defect on a side of the boundary, so
// the blossom algorithm can carry on from its regions: one last tree grows from that side, and the gap is the time that it
// takes to reach another.
//
// With one tree, and no need of the answer itself, that is little more than a search for a shortest path. What is outer
// stays so, and a front that has come to a node may always pass it. So the root's front, which has the most nodes,
// runs ahead in strides with no queue, and only what it meets is put in order of time. lasttree.go takes that up. No front
// goes to a node from which it would reach the goal too late.
type crossing struct {
	*sides
	m *matcher
	// The shot has one lane of costs, and of the distances to the goal, which go by place. guide has all bits set if those hold.
	costs, distances []simd.Lengths
	// reach is how far beyond each node its region reaches.
	reach []int64
	lane  int
	guide int64
	// arrival is when the root's front comes to each node, and passed what that was when it last went on from there.
	arrival, passed []int64
	// fresh lists the nodes whose arrival has just fallen, waiting those that the front has yet to pass, and reached all.
	fresh, waiting, ready, reached []int32
	// isWatched marks the nodes whose spot is in use, and watched lists them.
	isWatched []bool
	watched   []int32
	spots     []spot

	now, best  int64
	members    []member
	happenings []happening
	queue      queue
}

// spot is what lies at a node besides the root's front.
type spot struct {
	// region held the node when the tree began, or since a blossom was opened. It reached so far beyond it.
	region int32
	// The front of the outer region claimant is the first other to come, at the time claim.
	claimant     int32
	reach, claim int64
}

const (
	endless   = gaps.Endless
	neverCost = int64(noise.Never)
)

func newCrossing(m *matcher, s *sides) crossing {
	nodes := len(s.start) - 1
	return crossing{
		sides: s, m: m, costs: memory.Aligned[simd.Lengths](len(s.of)), distances: memory.Aligned[simd.Lengths](nodes + int(s.count)), reach: memory.Make[int64](nodes),
		arrival: memory.Filled[int64](nil, nodes, endless), passed: memory.Filled[int64](nil, nodes, endless),
		isWatched: memory.Make[bool](nodes), spots: memory.Make[spot](nodes), ready: memory.Make[int32](nodes + 1),
	}
}

// earliest grows a tree from the sides whose numbers have that bit, and returns when it reaches another, or limit.
// isGuided says that the distances have settled.
func (c *crossing) earliest(bit int32, limit int64, isGuided bool) int64 {
	c.best, c.guide = limit, -int64(gf2.Count(isGuided))
	c.plant(bit)
	c.grow()
	for _, node := range c.watched {
		c.isWatched[node] = false
	}
	for _, list := range [2][]int32{c.reached, c.fresh} {
		for _, node := range list {
			c.arrival[node], c.passed[node] = endless, endless
		}
	}
	return c.best
}

// leastLeft is the least time from a front's arrival at a node to the goal. It is negative in a region that is near that.
func (c *crossing) leastLeft(node int32) int64 {
	return c.distanceOf(node)&c.guide - c.reach[node]
}

func (c *crossing) distanceOf(node int32) int64 {
	return int64(c.distances[c.placeOf[node]][c.lane&(lanes-1)])
}

func (c *crossing) grow() {
	for horizon := int64(0); horizon < c.best; {
		horizon = min(horizon+c.stride, c.best)
		next := c.flood(horizon)
		for len(c.queue) > 0 && c.queue[0].time < min(horizon, c.best) {
			first := c.queue.pop()
			c.now = first.time
			if c.happen(c.happenings[first.subject]); len(c.fresh) > 0 {
				next = c.flood(horizon)
			}
		}
		if len(c.queue) > 0 {
			next = min(next, c.queue[0].time)
		}
		if horizon = max(horizon, next); horizon >= c.best {
			return
		}
	}
}

// flood takes the root's front past every node that it comes to before the horizon, and returns its next arrival.
func (c *crossing) flood(horizon int64) (next int64) {
	arrival, passed, ready := c.arrival, c.passed, c.ready
	for from := 0; ; from = len(c.waiting) {
		c.m.step()
		for _, node := range c.fresh {
			if c.isWatched[node] {
				c.meetRoot(node)
			}
		}
		c.reached = append(memory.Reserve(c.reached, len(c.fresh)), c.fresh...)
		waiting := append(memory.Reserve(c.waiting, len(c.fresh)), c.fresh...)
		if c.fresh = c.fresh[:0]; from == 0 {
			next = endless
		}
		// Without branches, since none could be foreseen.
		kept, count := from, 0
		for _, node := range waiting[from:] {
			time, before := arrival[node], passed[node]
			isNew, isLate := gf2.Count(time < before), gf2.Count(time >= horizon)
			waiting[kept], ready[count] = node, node
			kept, count = kept+isNew&isLate, count+isNew&^isLate
			late := int64(-isLate)
			passed[node], next = time&^late|before&late, min(next, time&late|endless&^late)
		}
		if c.waiting = waiting[:kept]; count == 0 {
			return next
		}
		c.pass(ready[:count])
	}
}

// pass takes the root's front along the edges of those nodes.
func (c *crossing) pass(nodes []int32) {
	arrival, costs, fresh, lane := c.arrival, c.costs, c.fresh, c.lane&(lanes-1)
	for _, node := range nodes {
		arcs, here := c.arcsOf(node), arrival[node]
		fresh = memory.Reserve(fresh, len(arcs))
		for _, a := range arcs {
			if cost := int64(costs[a.Edge][lane]); here+cost+c.leastLeft(a.To) < c.best && here+cost < arrival[a.To] && cost != neverCost {
				arrival[a.To], fresh = here+cost, append(fresh, a.To)
			}
		}
	}
	c.fresh = fresh
}

// spotOf starts to watch the node.
func (c *crossing) spotOf(node int32) *spot {
	if !c.isWatched[node] {
		c.isWatched[node], c.watched = true, memory.Append(c.watched, node)
		c.spots[node] = spot{region: root, claim: endless}
	}
	return &c.spots[node]
}

// meetRoot says what follows from the root's arrival at a watched node.
func (c *crossing) meetRoot(node int32) {
	at, time := &c.spots[node], c.arrival[node]
	c.approach(node, time, root)
	if at.claim != endless {
		c.expectCollision((time+at.claim)/2, root, at.claimant)
	}
}

// offer brings the front of an outer region to a node.
func (c *crossing) offer(node int32, time int64, region int32) {
	arrival := c.arrival[node]
	if region == root {
		if time < arrival {
			c.arrival[node], c.fresh = time, memory.Append(c.fresh, node)
		}
		return
	}
	if arrival != endless {
		if c.expectCollision((time+arrival)/2, root, region); time >= arrival {
			return
		}
	}
	at := c.spotOf(node)
	if at.claim != endless {
		c.expectCollision((time+at.claim)/2, at.claimant, region)
	}
	if time < at.claim {
		at.claim, at.claimant = time, region
		c.approach(node, time, region)
		c.expect(time, happening{passing, node, region})
	}
}

// passClaimed is pass for another front than the root's, unless the two have become one.
func (c *crossing) passClaimed(node, region int32) {
	time := c.spots[node].claim
	if c.spots[node].claimant != region || time >= c.arrival[node] {
		return
	}
	if region = c.leader(region); region == root {
		c.offer(node, time, root)
		return
	}
	for _, a := range c.arcsOf(node) {
		if cost := int64(c.costs[a.Edge][c.lane]); cost != neverCost && time+cost+c.leastLeft(a.To) < c.best {
			c.offer(a.To, time+cost, region)
		}
	}
}
