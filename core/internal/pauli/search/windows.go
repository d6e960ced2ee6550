package search

import (
	"slices"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
)

// window is a stretch of a long matrix: some levels of checks, and the columns that start in them, cut off at the far end.
// Its first events flip its checks, one each.
type window struct {
	*matrix
	// twin is the number of the first window with this matrix.
	twin int
	// inWhole has the number there of each column, or Dropped if it is cut off. The answer is final for those before kept.
	inWhole []int32
	kept    int32
	// advance is the number here of the next window's first check.
	advance int32
	runs    []run
}

// run is a stretch of the whole's events. local has the number in a window of each, or Dropped.
type run struct {
	first int32
	local []int32
}

// longestGap ends a run. A window's events lie together as a rule, in a run for each kind, but for the other basis's checks.
const longestGap = 1024

func runsOf(events []int32, firstLocal int32) (runs []run) {
	for i, event := range events {
		if i == 0 || event-events[i-1] > longestGap {
			runs = memory.Append(runs, run{first: event})
		}
		last := &runs[len(runs)-1]
		for last.first+int32(len(last.local)) < event {
			last.local = memory.Append(last.local, noise.Dropped)
		}
		last.local = memory.Append(last.local, firstLocal+int32(i))
	}
	return runs
}

// bookmarks has the places in a shot's events where the first runs of the window before began. Those of the next lie a
// little further on, and a search from the start would miss the cache at every step.
type bookmarks [4]int

// appendOwn takes events of the whole in rising order, and appends the window's numbers for those that it has.
func (w *window) appendOwn(own, events []int32, marks *bookmarks) []int32 {
	own = memory.Reserve(own, len(events))
	count, at := len(own), 0
	own = own[:count+len(events)]
	for i, r := range w.runs {
		if i < len(marks) && marks[i] > at && marks[i] <= len(events) && events[marks[i]-1] < r.first {
			at = marks[i]
		}
		if at = skipBelow(events, at, r.first); at == len(events) {
			break
		}
		if i < len(marks) {
			marks[i] = at
		}
		for ; at < len(events) && int(events[at]-r.first) < len(r.local); at++ {
			local := r.local[events[at]-r.first]
			own[count] = local
			count += gf2.Count(local != noise.Dropped)
		}
	}
	return own[:count]
}

// skipBelow returns the first place from at on that has no less than event. That is most often near.
func skipBelow(sorted []int32, at int, event int32) int {
	const near = 64
	for end := min(at+near, len(sorted)); at < end; at++ {
		if sorted[at] >= event {
			return at
		}
	}
	further, _ := slices.BinarySearch(sorted[at:], event)
	return at + further
}
