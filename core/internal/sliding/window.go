package sliding

import (
	"reflect"
	"slices"

	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// window is one step of a plan, or several steps that are alike. Its positions are those in the circuit whose loops have been
// cut down.
type window struct {
	// Its inputs are from first up to end. No window from this one on reads anything before keep.
	first, end, keep position
	// decided counts the detectors before its buffer.
	decided int
	// results lists the detectors and observables that read each of its reports. Those detectors count from first, and are below
	// reach.
	results sparse.Lists
	reach   int
	// parts has that of the observed checks. With erasures alone there is a second, which only tells whether a shot can happen.
	parts   []*part
	solvers []solver
	// It is used so many times, each one step later.
	times int
	step  position
}

func (t *timeline) window(s span) *window {
	w := &window{parts: []*part{t.cut(s, t.isObserved)}, decided: t.detectorsBefore(s.buffer), times: 1}
	if t.noise == nil {
		isOther := memory.Make[bool](len(t.isObserved))
		for check, isObserved := range t.isObserved {
			isOther[check] = !isObserved
		}
		w.parts = append(w.parts, t.cut(s, isOther))
	}
	w.first, w.end = w.parts[0].first, position{w.decided, 0}
	for _, p := range w.parts {
		end := p.first.plus(1, p.inputs)
		w.first = position{min(w.first.detectors, p.first.detectors), min(w.first.reports, p.first.reports)}
		w.end = position{max(w.end.detectors, end.detectors), max(w.end.reports, end.reports)}
	}
	if w.end.reports = max(w.end.reports, t.reportsBefore(w.end.detectors)); s.start == 0 {
		w.first = position{}
	}
	if s.buffer == t.last() {
		w.end = position{t.detectors, t.reports}
	}
	w.results, w.reach = t.cutResults(w.first, w.end)
	return w
}

// isLike reports whether another window is the same, one step later.
func (w *window) isLike(later *window, step position, slack float64) bool {
	return later.first == w.first.plus(1, step) && later.end == w.end.plus(1, step) && later.decided == w.decided+step.detectors &&
		reflect.DeepEqual(w.results, later.results) &&
		slices.EqualFunc(w.parts, later.parts, func(a, b *part) bool { return b.first == a.first.plus(1, step) && a.isLike(b, slack) })
}

const (
	// A commit region is so many times as long as its buffer, which is decoded twice.
	commitsPerBuffer = 2
	// It has room for at least so many errors in a row, as each window also takes a fixed time.
	leastCommitted = 6
	// Where errors join few checks or none, it still has so many.
	leastChecks = 16
)

// windows cuts the timeline, with buffers for that many faults. It returns false if a loop's window doesn't repeat.
func (t *timeline) windows(faults int, loops []foldedLoop) (windows []*window, isPeriodic bool) {
	for start := int32(0); len(windows) == 0 || start < t.last(); {
		buffer, isRepeated := t.bufferAfter(start, faults), false
		if len(loops) > 0 {
			anchor := t.cutAt(loops[0].anchor)
			if isRepeated = start == anchor; isRepeated {
				buffer = t.cutAt(loops[0].anchor + loops[0].step.detectors)
			} else if buffer+(buffer-start)/2 > anchor {
				buffer = anchor
			}
			if buffer <= start || buffer < t.spill[start] {
				return nil, false
			}
		}
		s := span{start, buffer, t.reach(buffer, faults)}
		if len(loops) == 0 && s.end+(s.end-buffer)/2 >= t.last() { // the little that is left is not worth a window of its own
			s.buffer, s.end = t.last(), t.last()
		}
		w := t.window(s)
		if isRepeated {
			l := loops[0]
			later := t.cutAt(l.anchor + l.step.detectors + l.period.detectors)
			if !w.isLike(t.window(span{t.cutAt(l.anchor + l.period.detectors), later, t.reach(later, faults)}), l.period, t.slack()) {
				return nil, false
			}
			w.times, w.step, loops = l.times, l.step, loops[1:]
		}
		windows, start = memory.Append(windows, w), s.buffer
	}
	keep := position{t.detectors, t.reports}
	for _, w := range slices.Backward(windows) {
		keep = position{min(keep.detectors, w.first.detectors), min(keep.reports, w.first.reports)}
		w.keep = keep
	}
	return windows, len(loops) == 0
}

// slack is how far the chances of two windows may differ if they are to count as the same.
func (t *timeline) slack() float64 {
	if t.HasReturns {
		return 0.05 // far too little to matter to a solver
	}
	return 1e-9 // sums may come in another order
}

// bufferAfter returns where the commit region from some cut on ends.
func (t *timeline) bufferAfter(start int32, faults int) int32 {
	// No chain comes from before the first check, so the lengths are measured from just after it.
	from := min(start+1, t.last())
	return max(t.reach(from, min(max(commitsPerBuffer*faults, leastCommitted), endless)), min(start+leastChecks, t.last()))
}
