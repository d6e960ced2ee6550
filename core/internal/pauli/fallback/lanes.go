package fallback

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/possible"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// Block is some shots, a lane each. Peeling may have explained a part of each, with errors that its heralds make free.
type Block struct {
	// Syndrome is what is left to explain, and Predictions what has been flipped so far.
	Events, Syndrome, Predictions *gf2.Planes
	// IsPossible spares the test of that, for shots that were sampled from the very noise.
	IsPossible bool
	// Gaps, unless nil, receives that of each lane that is solved.
	Gaps []float64
}

// Solver is one goroutine's scratch space.
type Solver struct {
	plan     *Plan
	stop     *interrupt.Line
	solver   noise.Solver
	withGaps gaps.Solver
	checker  *possible.Checker

	defects, events gf2.Ones

	shots [noise.Group]noise.Shot
	lanes [noise.Group]int
	gaps  [noise.Group]float64
	// waiting counts the shots, and held their events.
	waiting, held int
}

// NewSolver returns scratch space for p's shots.
func (p *Plan) NewSolver(stop *interrupt.Line) *Solver {
	return &Solver{plan: p, stop: stop}
}

// Solve completes the predictions of the chosen lanes, and returns those that are impossible. It uses up the events and
// the syndrome.
func (s *Solver) Solve(b Block, chosen simd.Mask) (impossible simd.Mask) {
	p := s.plan
	for _, j := range p.likely {
		b.Syndrome.FlipAll(p.Checks.ChecksOf(j), chosen)
		b.Predictions.FlipAll(p.Observables.ChecksOf(j), chosen)
	}
	mustCheck := p.possible != nil && !b.IsPossible
	if mustCheck && s.checker == nil {
		s.checker = p.possible.NewChecker(s.stop)
	}
	observed := chosen
	if b.Gaps == nil {
		observed = b.Syndrome.AnyOf(p.IsObserved)
	}
	if !mustCheck {
		chosen = chosen.And(observed)
	}
	s.defects.Look(b.Syndrome, nil, chosen)
	s.events.Look(b.Events, p.heralds, chosen)
	for lane := range chosen.All {
		shot := &s.shots[s.waiting]
		shot.Events = p.listEvents(shot.Events, s.defects.Of(lane), s.events.Of(lane))
		switch {
		case mustCheck && !s.checker.IsPossible(shot.Events):
			impossible.Add(lane)
		case observed.Has(lane):
			s.lanes[s.waiting] = lane
			if s.waiting, s.held = s.waiting+1, s.held+len(shot.Events); noise.IsFull(s.waiting, s.held) {
				s.solveWaiting(b, &impossible)
			}
		}
	}
	s.solveWaiting(b, &impossible)
	return impossible
}

func (s *Solver) solveWaiting(b Block, impossible *simd.Mask) {
	s.stop.Poll()
	if b.Gaps == nil {
		if s.solver == nil {
			s.solver = s.plan.solver.NewSolver(s.stop)
		}
		s.solver.Solve(s.shots[:s.waiting])
	} else {
		if s.withGaps == nil {
			plan, _ := s.plan.gaps.Get() // PrepareGaps has made it
			s.withGaps = plan.NewSolver(s.stop)
		}
		s.withGaps.Solve(s.shots[:s.waiting], s.gaps[:])
		for i, lane := range s.lanes[:s.waiting] {
			b.Gaps[lane] = s.gaps[i]
		}
	}
	for i, lane := range s.lanes[:s.waiting] {
		if !s.shots[i].IsSolved {
			impossible.Add(lane)
			continue
		}
		for _, j := range s.shots[i].Errors {
			for _, observable := range s.plan.flips.ChecksOf(j) {
				b.Predictions.Flip(observable, lane)
			}
		}
	}
	s.waiting, s.held = 0, 0
}

// listEvents numbers a shot's defects and heralds as the models do. It reuses list.
func (p *Plan) listEvents(list, defects, events []int32) []int32 {
	list = memory.Resize(list, len(defects)+len(events))
	rest, checks := list[copy(list, defects):], int32(p.Checks.Checks())
	for i, event := range events {
		rest[i] = checks + event
	}
	return list
}
