package matching

import "qpeel/core/internal/support/memory"

// enclose makes a blossom of the cycle that the link from a to b closes in their tree.
func (m *matcher) enclose(a, b int32, l link) {
	number := m.newRegion()
	regions, top := m.regions, m.fork(a, b)
	for r := a; r != top; r = regions[r].sibling {
		regions[r].onward = m.toParent(r)
		regions[r].sibling = m.topOf(regions[r].onward.to)
	}
	regions[b].sibling, regions[b].onward = a, l.reversed()
	for r := b; r != top; {
		up := m.toParent(r)
		parent := m.topOf(up.to)
		regions[parent].sibling, regions[parent].onward = r, up.reversed()
		r = parent
	}
	regions[number] = region{
		base: -m.now, speed: outer, due: never, shell: none, home: none, match: regions[top].match, blossom: none, child: top,
	}
	m.join(number, top)
	cycle := m.cycleFrom(top)
	for _, s := range cycle {
		m.leave(s.region)
		m.relabel(s.region, number, m.radius(&regions[s.region]))
	}
	for _, s := range cycle {
		child := &regions[s.region]
		wasInner := child.speed == inner
		child.base, child.speed, child.blossom = m.radius(child), frozen, number
		if wasInner {
			m.watchArea(s.region)
		}
	}
}

func (m *matcher) newRegion() int32 {
	if last := len(m.spare) - 1; last >= 0 {
		number := m.spare[last]
		m.spare = m.spare[:last]
		return number
	}
	m.regions = m.regions[:len(m.regions)+1]
	return int32(len(m.regions) - 1)
}

// relabel gives the nodes of r another outermost region, whose radius is less than the old one's by shift.
func (m *matcher) relabel(r, top int32, shift int64) {
	for _, at := range m.areaOf(r) {
		m.nodes[at].top = top
		m.nodes[at].offset += shift
	}
}

// step is a child of a blossom, and its link to the next.
type step struct {
	region int32
	onward link
}

func (m *matcher) cycleFrom(first int32) []step {
	m.cycle = m.cycle[:0]
	for r := first; len(m.cycle) == 0 || r != first; r = m.regions[r].sibling {
		m.cycle = memory.Append(m.cycle, step{r, m.regions[r].onward})
	}
	return m.cycle
}

// shatter opens an inner blossom whose radius has run out. The children on the even way round, from where its
// parent enters to where its mate does, take its place in the tree. The others pair up.
func (m *matcher) shatter(number int32) {
	regions := m.regions
	blossom := &regions[number]
	for _, s := range m.cycleFrom(blossom.child) {
		regions[s.region].blossom = none
		m.relabel(s.region, s.region, -regions[s.region].base)
	}
	cycle, exit := m.evenWay(m.topOf(blossom.up.from), m.topOf(blossom.match.from))
	for i, s := range cycle {
		child, back := &regions[s.region], cycle[max(i, 1)-1].onward.reversed()
		if (i%2 == 0) == (i <= exit) {
			child.match, child.up = s.onward, back
		} else {
			child.match = back
		}
		if i <= exit {
			m.join(s.region, number)
		}
	}
	regions[cycle[0].region].up, regions[cycle[exit].region].match = blossom.up, blossom.match
	m.leave(number)
	blossom.speed, blossom.match = frozen, noLink
	m.spare = memory.Append(m.spare, number)

	for i := 0; i <= exit; i += 2 {
		m.setSpeed(cycle[i].region, inner)
	}
	for i := 1; i < exit; i += 2 {
		m.setSpeed(cycle[i].region, outer)
	}
	for _, s := range cycle[exit+1:] {
		m.watchArea(s.region) // it was shrinking with the blossom
	}
}

// evenWay returns a blossom's cycle from entrance, in the direction that puts exit at an even place, and that place.
func (m *matcher) evenWay(entrance, exit int32) (cycle []step, place int) {
	cycle = m.cycleFrom(entrance)
	for cycle[place].region != exit {
		place++
	}
	if place%2 == 0 {
		return cycle, place
	}
	last := len(cycle) - 1
	for i := 0; 2*i <= last; i++ {
		cycle[i].onward, cycle[last-i].onward = cycle[last-i].onward.reversed(), cycle[i].onward.reversed()
	}
	for i := 1; 2*i <= last; i++ {
		cycle[i].region, cycle[last+1-i].region = cycle[last+1-i].region, cycle[i].region
	}
	return cycle, len(cycle) - place
}
