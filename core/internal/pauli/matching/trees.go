package matching

// meet handles two regions that have just touched along a link. At least one of them is growing.
func (m *matcher) meet(l link) {
	if m.regions[m.topOf(l.from)].speed != outer {
		l = l.reversed()
	}
	a, b := m.topOf(l.from), m.topOf(l.to)
	switch other := &m.regions[b]; {
	case b == outside:
		m.augment(a, l)
	case other.speed == outer && other.tree == m.regions[a].tree:
		m.enclose(a, b, l)
	case other.speed == outer:
		m.augment(a, l)
		m.augment(b, l.reversed())
	case other.match.to == outside:
		other.match = l.reversed()
		m.augment(a, l)
	default:
		mate := m.topOf(other.match.to)
		other.up = l.reversed()
		m.join(b, a)
		m.join(mate, a)
		m.setSpeed(b, inner)
		m.setSpeed(mate, outer)
	}
}

// augment matches an outer region along l, shifts the matches between it and its root, and ends its tree.
func (m *matcher) augment(first int32, l link) {
	regions := m.regions
	for r := first; ; {
		old := regions[r].match
		if regions[r].match = l; old == noLink {
			break
		}
		parent := &regions[m.topOf(old.to)]
		parent.match = parent.up
		r, l = m.topOf(parent.up.to), parent.up.reversed()
	}
	m.trees--
	for r := first; ; {
		m.setSpeed(r, frozen)
		if r = regions[r].after; r == first {
			return
		}
	}
}

// join puts a region into the tree of member.
func (m *matcher) join(r, member int32) {
	regions := m.regions
	after := regions[member].after
	regions[r].tree, regions[r].before, regions[r].after = regions[member].tree, member, after
	regions[member].after, regions[after].before = r, r
}

func (m *matcher) leave(r int32) {
	before, after := m.regions[r].before, m.regions[r].after
	m.regions[before].after, m.regions[after].before = after, before
}

// toParent returns the link from a region of a tree to the one above it, or noLink at the root.
func (m *matcher) toParent(r int32) link {
	if m.regions[r].speed == inner {
		return m.regions[r].up
	}
	return m.regions[r].match
}

// fork returns the lowest region that is above both a and b. They climb in turn, so it costs what their cycle does.
func (m *matcher) fork(a, b int32) int32 {
	for stamp := m.step(); ; a, b = b, a {
		if a == none {
			continue
		}
		if m.regions[a].seen == stamp {
			return a
		}
		m.regions[a].seen = stamp
		if up := m.toParent(a); up == noLink {
			a = none
		} else {
			a = m.topOf(up.to)
		}
	}
}
