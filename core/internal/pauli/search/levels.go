package search

import (
	"math"
	"slices"

	"qpeel/core/internal/linear/gf2"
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
	// Matrices up to wholeChecks are solved whole, as are those that would make fewer than leastWindows. Up to twice that
	// size it takes one more for windows to pay.
	wholeChecks  = 1024
	leastWindows = 3
	// A window keeps at least leastKept checks, and looks at least leastAhead levels past them.
	leastKept, leastAhead = 256, 3
)

// spans returns nil if the matrix is not long.
func (l *levels) spans() (spans []span) {
	last, widest := len(l.starts)-1, int32(0)
	for i := range last {
		widest = max(widest, l.starts[i+1]-l.starts[i])
	}
	// A window looks ahead by a third or so of the distance that a code so wide can have.
	ahead := max(leastAhead, int(math.Sqrt(float64(widest))/3))
	for first := 0; first < last; {
		kept := min(first+2*ahead, last)
		for kept < last && l.starts[kept]-l.starts[first] < leastKept {
			kept++
		}
		if kept+ahead+ahead/2 >= last {
			kept = last
		}
		spans, first = append(spans, span{l.starts[first], l.starts[kept], l.starts[min(kept+ahead, last)]}), kept
	}
	if len(l.order) <= wholeChecks || len(spans) < leastWindows+gf2.Count(len(l.order) <= 2*wholeChecks) {
		return nil
	}
	return spans
}
