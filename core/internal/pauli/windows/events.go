package windows

import (
	"slices"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
)

// run is a stretch of the model's events, from first on. local has the number that each has in one window, or Dropped.
type run struct {
	first int32
	local []int32
}

// longestGap ends a run. As a rule a window's events lie close together, in one run for each kind of event.
const longestGap = 1024

// runsOf takes a window's events in rising order, and numbers them from firstLocal on.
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

// bookmarks remembers where in a shot's events the first few runs of the last window began. Those of the next window lie a
// little further on, and a binary search from the start would miss the cache at every step.
type bookmarks [4]int

// appendHints takes a shot's events in rising order, and appends the window's numbers for those that hint at its errors.
func (w *window) appendHints(own, events []int32, marks *bookmarks) []int32 {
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

// skipBelow returns the first index from at on that holds no less than event. It is most often near.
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
