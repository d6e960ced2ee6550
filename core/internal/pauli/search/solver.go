package search

import (
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/windows"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// job is the work on one shot. Each unit of effort is a sweep, which solves the whole matrix or each of its windows once.
type job struct {
	shot *noise.Shot
	// events are the shot's. Once the other basis is decoded, they are kept in hinted, with its hints at their end.
	events, hinted, hints []int32
	// isHinted says that the other basis has been decoded, and isWaiting that the job can't go on until it is.
	isHinted, isWaiting bool
	// question is what the job asks of the matrix or the window that it has come to.
	question
	// answer is that of this sweep, unless isFailed. It points into the question's memory, or the slider's.
	answer   []int32
	isFailed bool
	// wasHard marks the whole, at 0, and each window, after that, if it has needed passes.
	wasHard []bool
	// isOpen says that another sweep may find something cheaper.
	isOpen bool
}

type solver struct {
	*Plan
	stop    *interrupt.Line
	islands *islands
	passes  *passes
	other   *solver
	// reader is that of the whole. It is made when first needed, as windows seldom need it.
	reader *noise.Reader
	// slider is nil if there are no windows. slid has its shots, and sliding their jobs.
	slider  *windows.Slider
	slid    []noise.Shot
	sliding []*job

	// sweep is the number of the one under way, from 0.
	sweep                                   int
	jobs                                    []job
	open, hard, resumed, waiting, leftWhole []*job
	questions                               []*question
	guesses                                 []noise.Shot
}

// NewSolver returns scratch space for p's shots.
func (p *Plan) NewSolver(stop *interrupt.Line) noise.Solver {
	return p.newSolver(stop, &islands{}, &passes{stop: stop, region: region{stop: stop}})
}

func (p *Plan) newSolver(stop *interrupt.Line, islands *islands, passes *passes) *solver {
	s := &solver{Plan: p, stop: stop, islands: islands, passes: passes}
	if p.layout != nil {
		s.slider = p.layout.NewSlider(s.newPartSolver, stop)
	}
	if p.other != nil {
		s.other = p.other.newSolver(stop, islands, passes)
	}
	return s
}

func (s *solver) wholeReader() *noise.Reader {
	if s.reader == nil {
		s.reader = noise.NewReader(s.whole.table)
	}
	return s.reader
}

// Solve implements noise.Solver. A higher effort begins as a lower one does, and then keeps only what is cheaper.
func (s *solver) Solve(shots []noise.Shot) {
	for len(s.jobs) < len(shots) {
		s.jobs = memory.Append(s.jobs, job{})
	}
	open, matrices := s.open[:0], 1
	if s.layout != nil {
		matrices += s.layout.Windows()
	}
	for i := range shots {
		j := &s.jobs[i]
		j.shot, j.events, j.hints, j.isHinted, j.wasHard = &shots[i], shots[i].Events, nil, false, memory.Zeroed(j.wasHard, matrices)
		j.shot.IsSolved, open = false, memory.Append(open, j)
	}
	for s.sweep = 0; s.sweep < s.effort && len(open) > 0; s.sweep++ {
		s.makeSweep(open)
		for _, j := range open {
			s.keepCheaper(j)
		}
		open = slices.DeleteFunc(open, func(j *job) bool { return !j.isOpen })
	}
	s.open = open
}

func (s *solver) makeSweep(jobs []*job) {
	for _, j := range jobs {
		j.isOpen, j.isFailed, j.isWaiting = false, false, false
	}
	if s.slider != nil {
		// What one window commits may leave the next without an answer, and then only the whole can tell.
		s.slide(jobs)
		s.leftWhole = s.leftWhole[:0]
		for _, j := range jobs {
			if j.isFailed {
				j.isFailed, s.leftWhole = false, memory.Append(s.leftWhole, j)
			}
		}
		jobs = s.leftWhole
	}
	if s.solveWhole(jobs); s.hintWaiting(jobs) {
		s.solveWhole(s.waiting)
	}
	for _, j := range jobs {
		j.answer = j.Errors
	}
}

func (s *solver) solveWhole(jobs []*job) {
	for _, j := range jobs {
		j.Events, j.Rates = j.events, j.shot.Rates
	}
	if len(jobs) > 0 {
		s.solveMatrix(s.whole, s.wholeReader(), 0, jobs)
	}
}

// solveMatrix leaves each job with an answer to its question, or failed, or waiting. number is the matrix's index in wasHard.
func (s *solver) solveMatrix(m *matrix, reader *noise.Reader, number int, jobs []*job) {
	s.solveEasy(m, reader, number, jobs)
	first, end := s.mostPasses+s.sweep-1, s.mostPasses+s.sweep
	if s.sweep == 0 {
		s.makePasses(m, reader, 0, 1)
		first = 1
	}
	// Every pass but the very first uses the hints of the other basis.
	s.hard = slices.DeleteFunc(s.hard, func(j *job) bool {
		j.isWaiting = s.other != nil && !j.isSure && !j.isHinted
		return j.isWaiting
	})
	s.hard = append(memory.Reserve(s.hard, len(s.resumed)), s.resumed...)
	s.makePasses(m, reader, first, end)
	for _, j := range s.hard {
		j.isFailed, j.isOpen = !j.IsSolved, j.isOpen || !j.isProven
	}
}

// solveEasy answers the jobs that need no pass. It lists the others in hard, or in resumed if they were waiting here.
func (s *solver) solveEasy(m *matrix, reader *noise.Reader, number int, jobs []*job) {
	s.hard, s.resumed = s.hard[:0], s.resumed[:0]
	for _, j := range jobs {
		if j.isFailed {
			continue
		}
		s.stop.Poll()
		if j.isWaiting {
			j.isWaiting, s.resumed = false, memory.Append(s.resumed, j)
		} else if j.isClose = false; j.wasHard[number] || !s.solveLocally(m, reader, &j.question) {
			j.IsSolved, j.isProven, j.isSure = false, false, false
			j.wasHard[number], s.hard = true, memory.Append(s.hard, j)
		}
	}
}

// makePasses works on the hard jobs that are not yet sure.
func (s *solver) makePasses(m *matrix, reader *noise.Reader, first, end int) {
	s.questions = s.questions[:0]
	for _, j := range s.hard {
		if !j.isSure {
			s.questions = memory.Append(s.questions, &j.question)
		}
	}
	if len(s.questions) > 0 {
		s.passes.turnTo(m, reader)
		s.passes.solve(s.questions, first, end, s.other != nil)
	}
}

// solveLocally reports whether islands has found an answer. On a matrix that fits a tableau, a pass is as quick.
func (s *solver) solveLocally(m *matrix, reader *noise.Reader, q *question) bool {
	if m.table.Checks.Checks() <= tableauChecks {
		return false
	}
	reader.ReadCosts(q.Events, q.Rates)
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

// keepCheaper makes the first sweep's answer the shot's. Of a later one it takes the parts that are cheaper.
func (s *solver) keepCheaper(j *job) {
	shot := j.shot
	switch {
	case j.isFailed:
		j.isOpen = false
	case shot.IsSolved:
		reader := s.wholeReader()
		reader.ReadCosts(j.events, shot.Rates)
		shot.Errors, _, _ = s.passes.merger.merge(s.whole.table.Checks, reader.Costs, shot.Errors, j.answer)
		reader.Verify(shot.Errors)
	default:
		shot.Errors, shot.IsSolved = append(memory.Reserve(shot.Errors[:0], len(j.answer)), j.answer...), true
		if s.lookup != nil && j.isOpen {
			reader := s.wholeReader()
			reader.Read(j.events, shot.Rates)
			shot.Errors = s.lookup.undercut(s.whole, reader, shot.Errors)
			reader.Verify(shot.Errors)
		}
	}
}
