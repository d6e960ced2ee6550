package model

import (
	"maps"
	"slices"

	"qpeel/core/internal/program"
	"qpeel/core/internal/support/memory"
)

// The walk's state at the start of a loop's pass may be that of some passes later, but for a shift of all numbers. Then the
// passes before it would only repeat those, so the walk keeps one period and jumps over the rest. It finds the period by
// Brent's method: it compares each state with a saved one, which it renews after 1, 2, 4 and so on passes.

// Period says how a loop repeats.
type Period struct {
	// Passes is its length. The loop must have at least Least passes to show it.
	Passes, Least int
}

// Period returns that of the loop whose Repeat is at some place, if the walk has found one.
func (m *Model) Period(place int) (period Period, isFound bool) {
	period, isFound = m.periods[place]
	return period, isFound
}

// extent is a place in each of the model's lists.
type extent struct{ sites, gauges, moments, results int32 }

func (n *Noise) extent() extent {
	return extent{int32(len(n.Sites)), int32(len(n.Gauges)), int32(len(n.Moments)), int32(len(n.Results))}
}

// loop is a stretch of the model's lists that happens several times.
type loop struct {
	from, to extent
	// earlier counts the periods before the one that is kept, and step leads from each to the one before it.
	earlier int32
	step    shift
}

// shift moves numbers back in time. Those of what comes after the loop stay, as every pass sees the same.
type shift struct {
	detectors, measurements, moments int32
	// The detectors and measurements from these on stay, and so do the observables, which come after the detectors. Moments
	// are numbered by the walk, so those below firstMoment stay.
	endDetector, endMeasurement, firstMoment int32
}

func (s shift) times(count int32) shift {
	s.detectors, s.measurements, s.moments = count*s.detectors, count*s.measurements, count*s.moments
	return s
}

func (s shift) detector(d int32) int32 {
	if d < s.endDetector {
		return d - s.detectors
	}
	return d
}

func (s shift) measurement(m int32) int32 {
	if m != None && m < s.endMeasurement {
		return m - s.measurements
	}
	return m
}

func (s shift) moment(m int32) int32 {
	if m != None && m >= s.firstMoment {
		return m + s.moments
	}
	return m
}

func (s shift) atom(a atom) atom { return atom{s.moment(a.next), a.axis, s.measurement(a.nextReport)} }

func (s shift) appendSet(dst, set []int32) []int32 {
	dst = memory.Reserve(dst, len(set))
	for _, d := range set {
		dst = append(dst, s.detector(d))
	}
	return dst
}

// state returns a shifted copy.
func (s shift) state(old *state) state {
	shifted := state{
		flips: memory.Make[[]int32](len(old.flips)), awaited: make(map[int32][]int32, len(old.awaited)),
		measured: old.measured - s.measurements, detected: old.detected - s.detectors, moments: old.moments + s.moments,
	}
	for part, set := range old.flips {
		shifted.flips[part] = s.appendSet(nil, set)
	}
	for key, set := range old.awaited {
		shifted.awaited[key-readKey(s.measurements)] = s.appendSet(nil, set)
	}
	for _, a := range old.atoms {
		shifted.atoms = memory.Append(shifted.atoms, s.atom(a))
	}
	return shifted
}

// leads reports whether the shift makes one state of another.
func (s shift) leads(from, to *state) bool {
	isShifted := func(a, b []int32) bool {
		return slices.EqualFunc(a, b, func(a, b int32) bool { return s.detector(a) == b })
	}
	if len(from.awaited) != len(to.awaited) || !slices.EqualFunc(from.flips, to.flips, isShifted) {
		return false
	}
	for key, set := range from.awaited {
		if !isShifted(set, to.awaited[key-readKey(s.measurements)]) {
			return false
		}
	}
	return slices.EqualFunc(from.atoms, to.atoms, func(a, b atom) bool { return s.atom(a) == b })
}

// openLoop is a loop that the walk is inside.
type openLoop struct {
	// end is the place of its End, and left counts the passes that are still to be walked.
	end  int
	left int32
	// most is the most passes of this loop or one around it. Only one of those can keep its period, and the longest gains most.
	most       int32
	isInLonger bool
	// bounds has where the loop's detectors and measurements end.
	bounds shift
	// aside has what is awaited of results before the loop, which would never look shifted.
	aside map[int32][]int32

	// saved is the state when savedLeft passes were left. The model then reached to savedExtent, and had savedLoops loops.
	saved       *state
	savedLeft   int32
	savedExtent extent
	savedLoops  int
}

func (w *walker) enterLoop(end *program.Instruction) {
	passes := w.program.Instructions[end.Start].Argument
	l := openLoop{end: w.place, left: passes, bounds: shift{endDetector: w.detected, endMeasurement: w.measured}, aside: map[int32][]int32{}}
	if l.most = passes; len(w.open) > 0 && w.open[len(w.open)-1].most > passes {
		l.most, l.isInLonger = w.open[len(w.open)-1].most, true
	}
	w.spend(len(w.awaited))
	maps.DeleteFunc(w.awaited, func(key int32, set []int32) bool {
		isBefore := key < readKey(w.measured-passes*end.Measurements)
		if isBefore {
			l.aside[key] = set
		}
		return isBefore
	})
	w.open = append(w.open, l)
}

// endPass goes back to the end of the loop, if it has more passes.
func (w *walker) endPass() {
	l := &w.open[len(w.open)-1]
	if l.left--; l.left > 0 && !l.isInLonger {
		w.lookForPeriod(l)
	}
	if l.left > 0 {
		w.place = l.end
		return
	}
	for key, set := range l.aside {
		w.await(key, set)
	}
	w.open = w.open[:len(w.open)-1]
}

func (w *walker) lookForPeriod(l *openLoop) {
	w.spend(len(w.flips) + len(w.awaited))
	// Periods may not overlap, so a loop is not kept if one inside it is.
	if l.saved != nil && l.savedLoops == len(w.loops) {
		step, periods := l.bounds, l.left/(l.savedLeft-l.left)
		step.detectors, step.measurements, step.moments = l.saved.detected-w.detected, l.saved.measured-w.measured, w.moments-l.saved.moments
		if step.firstMoment = l.saved.moments - step.moments; periods > 0 && step.leads(l.saved, &w.state) {
			if l.savedExtent != w.walked.extent() {
				w.loops = memory.Append(w.loops, loop{l.savedExtent, w.walked.extent(), periods, step})
			}
			if w.periods == nil {
				w.periods = map[int]Period{}
			}
			w.periods[w.place] = Period{int(l.savedLeft - l.left), int(w.program.Instructions[w.place].Argument - l.left)}
			w.state, l.left = step.times(periods).state(&w.state), l.left%(l.savedLeft-l.left)
			return
		}
	}
	if done := w.program.Instructions[w.place].Argument - l.left; done&(done-1) == 0 && done <= l.left {
		saved := shift{}.state(&w.state)
		l.saved, l.savedLeft, l.savedExtent, l.savedLoops = &saved, l.left, w.walked.extent(), len(w.loops)
	}
}
