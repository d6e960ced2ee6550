package search

import (
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// job is a shot on its way through the windows.
type job struct {
	shot *noise.Shot
	// events are the shot's, and then the hints of the other basis, if it has been asked.
	events, hinted, heard []int32
	isHinted              bool
	// sorted is events in rising order, and flipping those at its start among which are all that flip a check.
	sorted, flipping []int32
	marks            bookmarks
	// window is the one that it has come to. isWaiting says that it has stopped there, for the other basis.
	window    int
	isWaiting bool
	// question is its part in that window, and carried the checks there that the last one's answer flips.
	question
	asked, carried []int32
	// answer is that of this sweep, and ahead what the last window found beyond its final part.
	answer, ahead []int32
	// wasHard marks the windows that have needed passes. isOpen says that another sweep may find something cheaper.
	wasHard          []bool
	isOpen, isFailed bool
}

type solver struct {
	*Plan
	stop *interrupt.Line
	// readers has one for each window that is its own twin, and then that of the whole. They are made when first needed.
	readers []*noise.Reader
	islands *islands
	passes  *passes
	other   *solver

	jobs                               []job
	open, hard, resumed, waiting, lost []*job
	questions                          []*question
	guesses                            []noise.Shot
}

// NewSolver returns scratch space for p's shots.
func (p *Plan) NewSolver(stop *interrupt.Line) noise.Solver {
	return p.newSolver(stop, &islands{}, &passes{stop: stop})
}

func (p *Plan) newSolver(stop *interrupt.Line, islands *islands, passes *passes) *solver {
	s := &solver{Plan: p, stop: stop, readers: make([]*noise.Reader, len(p.windows)+1), islands: islands, passes: passes}
	if p.other != nil {
		s.other = p.other.newSolver(stop, islands, passes)
	}
	return s
}

// matrixOf takes the number of a window, or after those, of the whole.
func (s *solver) matrixOf(i int) (*matrix, *noise.Reader) {
	m := s.whole
	if i < len(s.windows) {
		m, i = s.windows[i].matrix, s.windows[i].twin
	}
	if s.readers[i] == nil {
		s.readers[i] = noise.NewReader(m.table)
	}
	return m, s.readers[i]
}

// Solve implements noise.Solver. A higher effort begins as a lower one does, and then keeps only what is cheaper.
func (s *solver) Solve(shots []noise.Shot) {
	for len(s.jobs) < len(shots) {
		s.jobs = memory.Append(s.jobs, job{})
	}
	open := s.open[:0]
	for i := range shots {
		j := &s.jobs[i]
		j.shot, j.events, j.heard, j.isHinted, j.wasHard = &shots[i], shots[i].Events, nil, false, memory.Zeroed(j.wasHard, len(s.readers))
		j.shot.IsSolved, open = false, memory.Append(open, j)
		s.sort(j)
	}
	for sweep := 0; sweep < s.effort && len(open) > 0; sweep++ {
		s.sweep(open, sweep)
		for _, j := range open {
			s.keepCheaper(j)
		}
		open = slices.DeleteFunc(open, func(j *job) bool { return !j.isOpen })
	}
	s.open = open
}

func (s *solver) sweep(jobs []*job, sweep int) {
	for _, j := range jobs {
		j.answer, j.carried, j.isOpen, j.isFailed = j.answer[:0], j.carried[:0], false, false
	}
	whole := len(s.windows)
	s.slide(jobs, 0, whole, sweep)
	// What one window keeps may leave the next without an answer.
	s.lost = s.lost[:0]
	for _, j := range jobs {
		if whole == 0 || j.isFailed {
			j.answer, j.isFailed, s.lost = j.answer[:0], false, memory.Append(s.lost, j)
		}
	}
	s.slide(s.lost, whole, whole+1, sweep)
}

// slide takes jobs through the windows from first up to end. Those that need the other basis wait for each other, since
// belief propagation costs as much for one as for a whole group.
func (s *solver) slide(jobs []*job, first, end, sweep int) {
	for _, j := range jobs {
		j.window, j.isWaiting = first, false
	}
	for len(jobs) > 0 {
		s.waiting = s.waiting[:0]
		for i := first; i < end; i++ {
			s.solveWindow(i, jobs, sweep)
		}
		if jobs = s.waiting; len(jobs) > 0 {
			s.hint(jobs)
		}
	}
}

func (s *solver) solveWindow(i int, jobs []*job, sweep int) {
	s.findHard(i, jobs)
	first, end := s.mostPasses+sweep-1, s.mostPasses+sweep
	if sweep == 0 {
		s.makePasses(i, 0, 1)
		first = 1
	}
	// All but the first passes hear the other basis.
	s.hard = slices.DeleteFunc(s.hard, func(j *job) bool {
		if j.isWaiting = s.other != nil && !j.isSure && !j.isHinted; j.isWaiting {
			j.window, s.waiting = i, memory.Append(s.waiting, j)
		}
		return j.isWaiting
	})
	s.hard = append(memory.Reserve(s.hard, len(s.resumed)), s.resumed...)
	s.makePasses(i, first, end)
	for _, j := range s.hard {
		if j.isFailed, j.isOpen = !j.IsSolved, j.isOpen || !j.isProven; j.IsSolved {
			s.keep(j, i)
		}
	}
}

// findHard settles the jobs that need no pass in window i, and lists the others in hard or resumed.
func (s *solver) findHard(i int, jobs []*job) {
	m, reader := s.matrixOf(i)
	s.hard, s.resumed = s.hard[:0], s.resumed[:0]
	for _, j := range jobs {
		if j.isFailed || j.window != i {
			continue
		}
		s.stop.Poll()
		if j.window++; j.isWaiting {
			s.ask(j, i, j.sorted)
			j.isWaiting, s.resumed = false, memory.Append(s.resumed, j)
			continue
		}
		j.isClose = false
		if !j.wasHard[i] && s.isIdle(reader, j, i) {
			j.Errors = j.Errors[:0]
			s.keep(j, i)
		} else if s.ask(j, i, j.sorted); !j.wasHard[i] && s.isEasy(m, reader, &j.question) {
			s.keep(j, i)
		} else {
			j.IsSolved, j.isProven, j.isSure = false, false, false
			j.wasHard[i], s.hard = true, memory.Append(s.hard, j)
		}
	}
}

// makePasses works on the hard jobs that are not yet sure.
func (s *solver) makePasses(i, first, end int) {
	s.questions = s.questions[:0]
	for _, j := range s.hard {
		if !j.isSure {
			s.questions = memory.Append(s.questions, &j.question)
		}
	}
	if len(s.questions) > 0 {
		s.passes.turnTo(s.matrixOf(i))
		s.passes.solve(s.questions, first, end, s.other != nil)
	}
}

func (s *solver) isEasy(m *matrix, reader *noise.Reader, q *question) bool {
	if m.table.Checks.Checks() <= tableauChecks {
		return false
	}
	reader.ReadCosts(q.Events)
	if q.Errors = q.Errors[:0]; len(reader.Defects) == 0 {
		return true
	}
	reader.FinishLists()
	var outcome verdict
	if q.Errors, outcome = s.islands.solve(m, reader, q.Errors); outcome == solved {
		reader.Verify(q.Errors)
	}
	q.isClose = outcome == tooClose
	return outcome == solved
}

// keepCheaper makes a sweep's answer the shot's, or the parts of it that are cheaper.
func (s *solver) keepCheaper(j *job) {
	shot, whole := j.shot, len(s.windows)
	if j.isFailed {
		j.isOpen = false
		return
	}
	if !shot.IsSolved {
		shot.Errors, shot.IsSolved = append(memory.Reserve(shot.Errors[:0], len(j.answer)), j.answer...), true
		if whole == 0 && !j.isOpen {
			return
		}
		_, reader := s.matrixOf(whole)
		if whole > 0 {
			reader.ReadCosts(j.flipping)
		} else {
			reader.Read(j.events)
			shot.Errors = s.lookup.undercut(s.whole, reader, shot.Errors)
		}
		reader.Verify(shot.Errors)
		return
	}
	_, reader := s.matrixOf(whole)
	reader.ReadCosts(j.events)
	shot.Errors, _, _ = s.passes.merger.merge(s.whole.table.Checks, reader.Costs, shot.Errors, j.answer)
	reader.Verify(shot.Errors)
}
