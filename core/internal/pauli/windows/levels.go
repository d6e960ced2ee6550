package windows

import (
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/tanner"
)

// levels sorts the checks by their distance from one end of a matrix, so that no column spans more than two levels. In a
// memory experiment a level has about a round's checks, in whatever order the detectors come. Parts of the matrix that
// share no column follow one another.
type levels struct {
	// order lists the checks level by level. A check's place is its index there.
	order []int32
	// starts has the first place of each level, and then the number of checks.
	starts []int32
	// placeOf has each check's place. startOf has the least place of each column's checks, or Dropped if it has none.
	placeOf, startOf []int32
}

func findLevels(graph *tanner.Graph) levels {
	l := levels{order: memory.Make[int32](graph.Checks())[:0]}
	checkSeen, columnSeen := memory.Make[uint8](graph.Checks()), memory.Make[uint8](graph.Variables())
	breadthFirst := func(from int32, mark uint8) {
		next := len(l.order)
		l.order, checkSeen[from] = append(l.order, from), mark
		for next < len(l.order) {
			l.starts = memory.Append(l.starts, int32(next))
			for end := len(l.order); next < end; next++ {
				for _, j := range graph.VariablesOf(l.order[next]) {
					if columnSeen[j] == mark {
						continue
					}
					columnSeen[j] = mark
					for _, c := range graph.ChecksOf(j) {
						if checkSeen[c] != mark {
							l.order, checkSeen[c] = append(l.order, c), mark
						}
					}
				}
			}
		}
	}
	for c := int32(graph.Checks() - 1); c >= 0; c-- {
		if checkSeen[c] == 0 {
			// The farthest check from any other is at an end, so a first search finds where to start the second.
			checks, levels := len(l.order), len(l.starts)
			breadthFirst(c, 1)
			end := l.order[len(l.order)-1]
			l.order, l.starts = l.order[:checks], l.starts[:levels]
			breadthFirst(end, 2)
		}
	}
	l.starts = memory.Append(l.starts, int32(len(l.order)))
	for i := range l.count() {
		slices.Sort(l.order[l.starts[i]:l.starts[i+1]])
	}
	l.placeOf, l.startOf = memory.Make[int32](graph.Checks()), memory.Filled[int32](nil, graph.Variables(), noise.Dropped)
	for place, check := range slices.Backward(l.order) {
		l.placeOf[check] = int32(place)
		for _, j := range graph.VariablesOf(check) {
			l.startOf[j] = int32(place)
		}
	}
	return l
}

func (l *levels) count() int { return len(l.starts) - 1 }

func (l *levels) width(level int) int { return int(l.starts[level+1] - l.starts[level]) }

// span is a window's extent, in places. Its commit region is from start up to buffer, and its buffer from there up to end.
type span struct{ start, buffer, end int32 }

const (
	// Matrices of up to wholeChecks are solved faster whole. So are those of which one window would hold over half, as the
	// overlaps then cost more than the windows save. That takes at least leastWindows.
	wholeChecks  = 1024
	leastWindows = 3
	// A commit region has at least this many checks, since each window also takes a fixed time.
	leastCommitted = 384
)

// spans lays out windows with a buffer of so many levels, or returns nil if one would be too large. A commit region is no
// shorter than a buffer, so no check is in more than two windows.
func (l *levels) spans(buffer int) (spans []span) {
	last := l.count()
	for first := 0; first < last; {
		next := min(first+buffer, last)
		for next < last && l.starts[next]-l.starts[first] < leastCommitted {
			next++
		}
		if next+buffer+buffer/2 >= last {
			next = last // the little that is left is not worth a window of its own
		}
		spans, first = memory.Append(spans, span{l.starts[first], l.starts[next], l.starts[min(next+buffer, last)]}), next
	}
	if slices.ContainsFunc(spans, func(s span) bool { return 2*int(s.end-s.start) > len(l.order) }) {
		return nil
	}
	return spans
}
