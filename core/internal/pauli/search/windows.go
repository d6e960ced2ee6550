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

// appendOwn takes events of the whole in rising order, and appends the window's numbers for those that it has.
func (w *window) appendOwn(own, events []int32) []int32 {
	own = memory.Reserve(own, len(events))
	count := len(own)
	own = own[:count+len(events)]
	for _, r := range w.runs {
		at, _ := slices.BinarySearch(events, r.first)
		for ; at < len(events) && int(events[at]-r.first) < len(r.local); at++ {
			own[count] = r.local[events[at]-r.first]
			count += gf2.Count(own[count] != noise.Dropped)
		}
		if events = events[at:]; len(events) == 0 {
			break
		}
	}
	return own[:count]
}
