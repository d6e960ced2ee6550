package logicals

import (
	"container/heap"
	"math"
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// Work is counted in columns tried.
const firstWork, mostWorkOfAStart, workOfAColumn = 256, 1 << 20, 4000

// searcher grows a set of columns from one, best first, always by a column that undoes its latest detector.
type searcher struct {
	columns []Column
	stop    *interrupt.Line
	// limit is the highest cost of interest.
	limit  float64
	costs  []float64
	hashes []uint64
	// onDetector lists the columns of each, and least has the lowest cost that undoing it can add.
	onDetector [][]int32
	least      []float64

	nodes   []node
	defects []int32
	open    queue
	seen    map[uint64]struct{}
	isSet   []bool
}

type node struct {
	parent, column int32
	first, end     int32 // bound its part of defects, once findDefects has run
	cost           float64
	hash           uint64
}

// Grow returns the columns of logicals that cost no more than limit, some perhaps several times. It starts from every column
// that flips an observable, and from those beside a logical that it has found, first with little work for each and then with
// more. It tries about mostWork columns at most.
func (m *Matrix) Grow(limit float64, mostWork int, stop *interrupt.Line) (found [][]int32) {
	s := m.newSearcher(limit, stop)
	isQueued := memory.Make[bool](len(m.Columns))
	var tiers [][]int32
	enqueue := func(j int32, tier int) {
		for isQueued[j] = true; len(tiers) <= tier; {
			tiers = append(tiers, nil)
		}
		tiers[tier] = memory.Append(tiers[tier], j)
	}
	for j, c := range m.Columns {
		if c.Observables != 0 {
			enqueue(int32(j), 0)
		}
	}
	for left, tier := min(mostWork, mostWorkOfAStart+workOfAColumn*len(m.Columns)), 0; left > 0 && tier < len(tiers); {
		if len(tiers[tier]) == 0 {
			tier++
			continue
		}
		start, work := tiers[tier][0], firstWork<<(2*tier)
		tiers[tier] = tiers[tier][1:]
		l, used := s.search(start, work)
		if left -= used + 16; l == nil {
			if used >= work && work < mostWorkOfAStart {
				enqueue(start, tier+1)
			}
			continue
		}
		for _, j := range l {
			for _, detector := range m.Columns[j].Detectors {
				for _, beside := range s.onDetector[detector] {
					if !isQueued[beside] {
						enqueue(beside, tier)
					}
				}
			}
		}
		found = memory.Append(found, l)
	}
	return found
}

func (m *Matrix) newSearcher(limit float64, stop *interrupt.Line) *searcher {
	s := &searcher{
		columns: m.Columns, stop: stop, limit: limit, costs: memory.Make[float64](len(m.Columns)), hashes: memory.Make[uint64](len(m.Columns)),
		onDetector: memory.Make[[]int32](len(m.IsObserved)), least: memory.Filled(nil, len(m.IsObserved), math.Inf(1)), isSet: memory.Make[bool](len(m.IsObserved)),
	}
	for j := range m.Columns {
		c := &m.Columns[j]
		s.costs[j], s.hashes[j] = c.Cost, c.Observables
		for _, detector := range c.Detectors {
			s.hashes[j] ^= noise.Label(-2 - detector) // a negative number is no observable's
			s.onDetector[detector] = memory.Append(s.onDetector[detector], int32(j))
			s.least[detector] = min(s.least[detector], s.costs[j]/float64(len(c.Detectors)))
		}
	}
	return s
}

// heuristicWeight multiplies the least cost that is still to come, as in weighted A*. Above 1 the search may miss the cheapest
// logical, but is far quicker.
const heuristicWeight = 4

// search returns a logical with that column, or none, and the work that it took.
func (s *searcher) search(start int32, work int) (_ []int32, used int) {
	s.stop.Poll()
	s.nodes = append(s.nodes[:0], node{parent: -1, column: start, cost: s.costs[start], hash: s.hashes[start]})
	s.defects, s.open, s.seen = s.defects[:0], append(s.open[:0], entry{}), map[uint64]struct{}{}
	for len(s.open) > 0 && used < work {
		at := s.open.pop()
		if _, isSeen := s.seen[s.nodes[at].hash]; isSeen {
			continue
		}
		s.seen[s.nodes[at].hash] = struct{}{}
		defects := s.findDefects(at)
		if len(defects) == 0 {
			if s.nodes[at].cost > s.limit {
				break
			}
			return s.logicalAt(at), used
		}
		used += s.expand(at, defects)
	}
	return nil, used
}

// findDefects works out a node's defects, with the new ones last.
func (s *searcher) findDefects(at int32) []int32 {
	n := &s.nodes[at]
	var before []int32
	if n.parent >= 0 {
		before = s.defects[s.nodes[n.parent].first:s.nodes[n.parent].end]
	}
	flipped := s.columns[n.column].Detectors
	n.first = int32(len(s.defects))
	for _, pair := range [2][2][]int32{{before, flipped}, {flipped, before}} {
		for _, detector := range pair[0] {
			if !slices.Contains(pair[1], detector) {
				s.defects = memory.Append(s.defects, detector)
			}
		}
	}
	n.end = int32(len(s.defects))
	return s.defects[n.first:]
}

func (s *searcher) expand(at int32, defects []int32) (used int) {
	n, toCome := s.nodes[at], 0.0
	for _, detector := range defects {
		s.isSet[detector], toCome = true, toCome+s.least[detector]
	}
	choices := s.onDetector[defects[len(defects)-1]]
	for _, j := range choices {
		c, then := &s.columns[j], toCome
		for _, detector := range c.Detectors {
			if s.isSet[detector] {
				then -= s.least[detector]
			} else {
				then += s.least[detector]
			}
		}
		child := node{parent: at, column: j, cost: n.cost + s.costs[j], hash: n.hash ^ s.hashes[j]}
		if j != n.column && child.hash != 0 && child.cost+then <= s.limit {
			s.open.push(entry{child.cost + heuristicWeight*then, int32(len(s.nodes))})
			s.nodes = memory.Append(s.nodes, child)
		}
	}
	for _, detector := range defects {
		s.isSet[detector] = false
	}
	return len(choices) + len(defects)
}

func (s *searcher) logicalAt(at int32) (l []int32) {
	for ; at >= 0; at = s.nodes[at].parent {
		l = toggle(l, s.nodes[at].column)
	}
	return l
}

type entry struct {
	priority float64
	node     int32
}

// queue is a priority queue. It uses only heap.Fix, since heap.Push would allocate for each entry.
type queue []entry

func (q *queue) Len() int           { return len(*q) }
func (q *queue) Less(i, j int) bool { return (*q)[i].priority < (*q)[j].priority }
func (q *queue) Swap(i, j int)      { (*q)[i], (*q)[j] = (*q)[j], (*q)[i] }
func (q *queue) Push(any)           {}
func (q *queue) Pop() any           { return nil }

func (q *queue) push(e entry) {
	*q = memory.Append(*q, e)
	heap.Fix(q, len(*q)-1)
}

func (q *queue) pop() int32 {
	first, last := (*q)[0], len(*q)-1
	if (*q)[0], *q = (*q)[last], (*q)[:last]; last > 0 {
		heap.Fix(q, 0)
	}
	return first.node
}
