package search

import (
	"slices"

	"qpeel/core/internal/support/memory"
	"qpeel/core/tanner"
)

// levels sorts the checks by their distance from one end of a matrix, so that no column spans more than two levels. In a
// memory experiment a level is about a round, in whatever order its detectors come.
type levels struct {
	// order lists the checks level by level, and starts has the place there of each level, and of the end.
	order, starts []int32
}

func findLevels(graph *tanner.Graph) levels {
	l := levels{order: memory.Make[int32](graph.Checks())[:0]}
	checkSeen, columnSeen := memory.Make[uint8](graph.Checks()), memory.Make[uint8](graph.Variables())
	walk := func(from int32, mark uint8) {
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
			// The farthest check from any other is at an end.
			checks, levels := len(l.order), len(l.starts)
			walk(c, 1)
			end := l.order[len(l.order)-1]
			l.order, l.starts = l.order[:checks], l.starts[:levels]
			walk(end, 2)
		}
	}
	l.starts = memory.Append(l.starts, int32(len(l.order)))
	for i := range l.starts[1:] {
		slices.Sort(l.order[l.starts[i]:l.starts[i+1]])
	}
	return l
}

// span is a window, as places in the order of the checks. Its answer is kept for the columns that start before kept.
type span struct{ start, kept, end int32 }

const (
	// Matrices up to wholeChecks are solved whole, as are those that would make fewer than leastWindows.
	wholeChecks  = 1024
	leastWindows = 3
	// A window keeps at least leastKept checks.
	leastKept = 384
)

func (l *levels) count() int { return len(l.starts) - 1 }

func (l *levels) width(level int) int { return int(l.starts[level+1] - l.starts[level]) }

// spans cuts windows that look so many levels ahead. It returns nil if the matrix is not long.
func (l *levels) spans(ahead int) (spans []span) {
	last := l.count()
	for first := 0; first < last; {
		kept := min(first+ahead, last)
		for kept < last && l.starts[kept]-l.starts[first] < leastKept {
			kept++
		}
		if kept+ahead+ahead/2 >= last {
			kept = last
		}
		spans, first = append(spans, span{l.starts[first], l.starts[kept], l.starts[min(kept+ahead, last)]}), kept
	}
	if len(spans) < leastWindows {
		return nil
	}
	return spans
}
