package search

import (
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
)

// slide takes the jobs through the windows. It gives each an answer, or marks it as failed.
//
// A job that needs the other basis stops at its window. Those go on together afterwards, since belief propagation costs as
// much for one shot as for a whole group.
func (s *solver) slide(jobs []*job) {
	for len(s.slid) < len(jobs) {
		s.slid = memory.Append(s.slid, noise.Shot{})
	}
	shots := s.slid[:len(jobs)]
	setEvents := func() {
		for i, j := range jobs {
			shots[i].Events, shots[i].Rates = j.events, j.shot.Rates
		}
	}
	s.sliding = jobs
	setEvents()
	if s.slider.Solve(shots); s.hintWaiting(jobs) {
		setEvents()
		s.slider.Resume(shots)
	}
	for i, j := range jobs {
		j.answer = shots[i].Errors
	}
}

// partSolver is the noise.Solver of one part of the layout. It finds each shot's job again, which holds what earlier
// sweeps and passes have learnt.
type partSolver struct {
	owner  *solver
	matrix *matrix
	reader *noise.Reader
	jobs   []*job
}

func (s *solver) newPartSolver(part int) noise.Solver {
	return &partSolver{owner: s, matrix: s.parts[part], reader: noise.NewReader(s.parts[part].table)}
}

func (p *partSolver) Solve(questions []noise.Shot) {
	s, window := p.owner, 0
	p.jobs = memory.Resize(p.jobs, len(questions))
	for i := range questions {
		var shot int
		window, shot = s.slider.Origin(i)
		p.jobs[i] = s.sliding[shot]
		p.jobs[i].Events, p.jobs[i].Rates = questions[i].Events, questions[i].Rates
	}
	s.solveMatrix(p.matrix, p.reader, 1+window, p.jobs)
	for i, j := range p.jobs {
		if q := &questions[i]; j.isFailed || j.isWaiting {
			q.IsSolved = false
		} else {
			q.Errors, q.IsSolved = append(memory.Reserve(q.Errors[:0], len(j.Errors)), j.Errors...), true
		}
	}
}
