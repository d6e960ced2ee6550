package windows

import (
	"math/bits"
	"slices"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// Slider takes shots through the windows. All of them go through one window before any goes on, so its solver gets them as
// a group. It owns its scratch space, so each goroutine needs its own.
type Slider struct {
	layout    *Layout
	stop      *interrupt.Line
	newSolver func(part int) noise.Solver
	// solvers has one for each part, made when it is first needed.
	solvers []noise.Solver
	states  []state

	// questions are the shots of the window that is being solved, and origins has the caller's number for each.
	window    int
	questions []noise.Shot
	origins   []int
}

// state is how far one shot has come.
type state struct {
	// window is the first that it has not passed.
	window int
	// syndrome has a bit for each place. It is what the committed errors leave unexplained.
	syndrome gf2.Vector
	// events are the shot's, in rising order. If the shot's own are not, these are kept in sorted.
	events, sorted []int32
	marks          bookmarks
}

// NewSlider takes the means to make a solver for each of the parts that Cut made.
func (l *Layout) NewSlider(newSolver func(part int) noise.Solver, stop *interrupt.Line) *Slider {
	return &Slider{layout: l, stop: stop, newSolver: newSolver, solvers: memory.Make[noise.Solver](l.parts)}
}

// Solve leaves a shot unsolved if a window's solver does. The shot may still have an answer, since what one window commits
// can leave the next without any.
func (s *Slider) Solve(shots []noise.Shot) {
	for len(s.states) < len(shots) {
		s.states, s.questions = memory.Append(s.states, state{}), memory.Append(s.questions, noise.Shot{})
	}
	flips := &s.layout.flips
	for i := range shots {
		shot, own := &shots[i], &s.states[i]
		shot.Errors, shot.IsSolved = shot.Errors[:0], false
		own.window, own.syndrome = 0, memory.Zeroed(own.syndrome, gf2.Words(len(s.layout.placeOf)))
		for _, event := range shot.Events {
			if int(event) < flips.Len() {
				for _, place := range flips.Of(event) {
					own.syndrome.Flip(int(place))
				}
			}
		}
	}
	s.Resume(shots)
}

// Resume takes the shots of the last Solve, and goes on with each unsolved one from the window where it stopped. They may
// have gained events that flip no check.
func (s *Slider) Resume(shots []noise.Shot) {
	for i := range shots {
		if own := &s.states[i]; !shots[i].IsSolved {
			if own.events = shots[i].Events; !slices.IsSorted(own.events) {
				own.sorted = append(memory.Reserve(own.sorted[:0], len(own.events)), own.events...)
				slices.Sort(own.sorted)
				own.events = own.sorted
			}
		}
	}
	for s.window = range s.layout.windows {
		s.stop.Poll()
		s.solveWindow(shots)
	}
	for i := range shots {
		if own := &s.states[i]; own.window == len(s.layout.windows) {
			if shots[i].IsSolved = true; own.syndrome.Weight() != 0 {
				panic("the windows' corrections miss the syndrome")
			}
		}
	}
}

// Origin tells a part's solver, during its Solve, which window it is solving and which of the Slider's shots one of its own is from.
func (s *Slider) Origin(question int) (window, shot int) { return s.window, s.origins[question] }

func (s *Slider) solveWindow(shots []noise.Shot) {
	w := &s.layout.windows[s.window]
	s.origins = s.origins[:0]
	for i := range shots {
		own, question := &s.states[i], &s.questions[len(s.origins)]
		if own.window != s.window {
			continue
		}
		if question.Events = appendDefects(question.Events[:0], own.syndrome, w.start, w.end); len(question.Events) == 0 {
			own.window++
			continue
		}
		question.Events, s.origins = w.appendHints(question.Events, own.events, &own.marks), memory.Append(s.origins, i)
		question.Rates = s.layout.ratesIn(w, question.Rates, shots[i].Rates)
	}
	if len(s.origins) == 0 {
		return
	}
	if s.solvers[w.part] == nil {
		s.solvers[w.part] = s.newSolver(w.part)
	}
	s.solvers[w.part].Solve(s.questions[:len(s.origins)])
	for q, i := range s.origins {
		if s.questions[q].IsSolved {
			s.commit(&shots[i], &s.states[i], s.questions[q].Errors)
		}
	}
}

// ratesIn returns the rates of a window's errors, in the memory of list, or nil for a shot without rates of its own.
func (l *Layout) ratesIn(w *window, list, rates []float64) []float64 {
	if rates == nil {
		return nil
	}
	list = memory.Zeroed(list, len(w.inWhole))
	for column, j := range w.inWhole {
		if j != noise.Dropped {
			list[column] = l.sources.Rate(j, rates)
		}
	}
	for _, pair := range w.cutOff {
		list[pair[1]] = noise.Either(list[pair[1]], l.sources.Rate(pair[0], rates))
	}
	return list
}

// commit makes final the errors that start in the window's commit region, or all of them if the next window would agree.
func (s *Slider) commit(shot *noise.Shot, own *state, errors []int32) {
	l := s.layout
	w, commitsAll := &l.windows[s.window], s.isFinal(own, errors)
	shot.Errors = memory.Reserve(shot.Errors, len(errors))
	for _, column := range errors {
		if column < w.firstBuffered || commitsAll {
			shot.Errors = append(shot.Errors, w.inWhole[column])
			for _, check := range l.checks.ChecksOf(w.inWhole[column]) {
				own.syndrome.Flip(int(l.placeOf[check]))
			}
		}
	}
	own.window++
}

// isFinal reports whether a window's answer leaves the next window nothing to do. That is so if the next sees no further
// defect, and the answer makes no use of the open end, where errors cost less than they really do.
func (s *Slider) isFinal(own *state, errors []int32) bool {
	if s.window+1 == len(s.layout.windows) {
		return true
	}
	w, next := &s.layout.windows[s.window], &s.layout.windows[s.window+1]
	return nextDefect(own.syndrome, w.end, next.end) == next.end &&
		!slices.ContainsFunc(errors, func(column int32) bool { return w.inWhole[column] == noise.Dropped })
}

// appendDefects appends the syndrome's ones from start up to end, counted from start.
func appendDefects(list []int32, syndrome gf2.Vector, start, end int32) []int32 {
	for place := nextDefect(syndrome, start, end); place < end; place = nextDefect(syndrome, place+1, end) {
		list = memory.Append(list, place-start)
	}
	return list
}

// nextDefect returns the place of the syndrome's first one from start up to end, or else end.
func nextDefect(syndrome gf2.Vector, start, end int32) int32 {
	for place := start; place < end; place = (place | 63) + 1 {
		if word := syndrome[place>>6] >> (place & 63); word != 0 {
			return min(place+int32(bits.TrailingZeros64(word)), end)
		}
	}
	return end
}
