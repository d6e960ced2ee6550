package matching

import (
	"bytes"
	"math"
	"slices"

	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

const (
	lanes = len(simd.Lengths{})
	// Distances that have not settled after so many looks at each node are done without.
	mostRounds = 1000
	// The last tree may at first exceed the bound by firstSlack, then by four times that, and past mostSlack by anything.
	firstSlack, mostSlack = 2 * noise.Unit, 32 * noise.Unit
)

// bounds is the gauge for a graph with sides. It holds back 16 shots, and finds for all at once how far each node is from
// the goal if all that the regions cover is free. For a shot with no region that is the gap. For another it is a lower
// bound, which keeps the last tree to the few nodes that can matter.
type bounds struct {
	crossing
	usual  []noise.Cost
	isDue  []uint8
	held   [lanes]heldShot
	filled int
	cuts   []cut
	// walked has, for each node, the last of the walks that came to it.
	walked []int64
	walks  int64
	trail  []turning
}

// heldShot is what a matcher ended with.
type heldShot struct {
	gap     *float64
	least   int64
	lowered []int32
	regions []region
	paths   []path
	covered []coveredNode
}

type coveredNode struct {
	at    int32
	reach int64
	node
}

// cut is what an edge cost in one lane before a region was taken off it.
type cut struct {
	edge, lane int32
	before     noise.Cost
}

func newBounds(m *matcher, s *sides) *bounds {
	b := &bounds{crossing: newCrossing(m, s), usual: m.graph.table.Costs, isDue: memory.Make[uint8](len(s.placeOf) + int(s.count) + simd.DuePadding)}
	b.walked = memory.Make[int64](len(s.placeOf))
	for edge, cost := range b.usual {
		for lane := range lanes {
			b.costs[edge][lane] = cost
		}
	}
	return b
}

func (b *bounds) measure(lowered []int32, gap *float64) {
	m, lane := b.m, b.filled&(lanes-1)
	shot := &b.held[lane]
	shot.gap, shot.least, shot.lowered = gap, endless, copied(shot.lowered, lowered)
	b.setCosts(lane, lowered, m.costs)
	shot.covered = shot.covered[:0]
	for r := outside + 1; r < len(m.regions); r++ {
		for at := m.regions[r].shell; at != none; at = m.nodes[at].below {
			n := &m.nodes[at]
			shot.covered = memory.Append(shot.covered, coveredNode{at, m.regions[n.top].base + n.offset, *n})
		}
	}
	shot.regions, shot.paths = copied(shot.regions, m.regions), copied(shot.paths, m.paths)
	m.vacate()
	if b.filled++; b.filled == lanes {
		b.finish()
	}
}

func (b *bounds) setCosts(lane int, edges []int32, costs []noise.Cost) {
	all := memory.Trust(b.costs)
	for _, edge := range edges {
		all.At(edge)[lane&(lanes-1)] = costs[edge]
	}
}

func copied[T any](to, from []T) []T { return append(memory.Reserve(to[:0], len(from)), from...) }

// finish works for each bit of the sides' numbers, since any two differ in one.
func (b *bounds) finish() {
	held := b.held[:b.filled]
	for bit := int32(1); bit < b.count && len(held) > 0; bit <<= 1 {
		b.freeRegions()
		isSettled := b.spreadFromGoal(bit)
		for _, c := range slices.Backward(b.cuts) {
			b.costs[c.edge][c.lane] = c.before
		}
		for lane := range held {
			b.lane = lane
			held[lane].least = b.cross(&held[lane], bit, isSettled)
		}
	}
	for lane := range held {
		shot := &held[lane]
		*shot.gap = gaps.OfCost(shot.least)
		b.setCosts(lane, shot.lowered, b.usual)
	}
	b.filled = 0
}

func (b *bounds) freeRegions() {
	b.cuts = b.cuts[:0]
	for lane := range b.held[:b.filled] {
		for i := range b.held[lane].covered {
			covered := &b.held[lane].covered[i]
			arcs := b.arcsOf(covered.at)
			cuts := memory.Reserve(b.cuts, len(arcs))
			for _, a := range arcs {
				cost := &b.costs[a.Edge][lane]
				cuts, *cost = append(cuts, cut{a.Edge, int32(lane), *cost}), noise.Cost(max(int64(*cost)-covered.reach, 0))
			}
			b.cuts = cuts
		}
	}
}

// spreadFromGoal finds the distances from the sides without that bit, and reports whether they have settled.
func (b *bounds) spreadFromGoal(bit int32) bool {
	var far simd.Lengths
	for lane := range b.filled { // the others then never change
		far[lane] = math.MaxInt32
	}
	for filled := copy(b.distances, []simd.Lengths{far}); filled < len(b.distances); {
		filled += copy(b.distances[filled:], b.distances[:filled])
	}
	clear(b.isDue)
	for side := range b.count {
		if source, place := b.sources[side], b.placeOf[b.m.graph.boundary+side]; side&bit == 0 {
			b.distances[source], b.distances[place], b.isDue[source] = simd.Lengths{}, simd.Lengths{}, 1
		}
	}
	// Each level is settled before the next is begun, or else all beyond a late gain would have to be done again.
	left := mostRounds * len(b.distances)
	for last := 1; last < len(b.levels); last++ {
		b.m.stop.Poll()
		for level, end := last, b.levels[last]; ; {
			// A node's neighbours lie no more than a level back.
			from := b.levels[max(level-2, 0)]
			due := bytes.IndexByte(b.isDue[from:end], 1)
			if due < 0 {
				break
			}
			for from += due; from < b.levels[level-1]; {
				level--
			}
			if left -= end - from; left < 0 {
				return false
			}
			simd.Relax(b.distances, b.costs, b.sorted, b.isDue, from, end)
		}
	}
	return true
}

// cross returns the shot's least gap, with the logicals that this bit tells of.
func (b *bounds) cross(shot *heldShot, bit int32, isSettled bool) int64 {
	bound := int64(math.MaxInt32)
	for side := range b.count {
		if side&bit != 0 {
			bound = min(bound, b.distanceOf(b.m.graph.boundary+side))
		}
	}
	if isSettled && (bound >= shot.least || len(shot.covered) == 0 && bound < math.MaxInt32) {
		return min(bound, shot.least)
	}
	b.m.regions, b.m.paths = copied(b.m.regions, shot.regions), copied(b.m.paths, shot.paths)
	for i := range shot.covered {
		covered := &shot.covered[i]
		b.m.nodes[covered.at], b.reach[covered.at] = covered.node, covered.reach
	}
	gap := int64(none)
	if isSettled && bound < math.MaxInt32 && b.isTight(bit, bound) {
		gap = bound
	}
	for slack := int64(firstSlack); gap == none; slack *= 4 {
		limit := min(bound+slack, shot.least)
		if !isSettled || slack > mostSlack {
			limit = shot.least
		}
		if found := b.earliest(bit, limit, isSettled); found < limit || limit == shot.least {
			gap = found
		}
	}
	for i := range shot.covered {
		b.reach[shot.covered[i].at] = 0
	}
	b.m.vacate()
	return gap
}
