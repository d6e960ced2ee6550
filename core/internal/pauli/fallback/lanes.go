package fallback

import (
	"math/bits"

	"qpeel/core/internal/linear/gf2"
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
}

// Solver is one goroutine's scratch space.
type Solver struct {
	plan      *Plan
	stop      *interrupt.Line
	solver    noise.Solver
	checker   *possible.Checker
	syndromes gf2.Vector // a row for each lane

	shots   [noise.Group]noise.Shot
	lanes   [noise.Group]int
	waiting int
}

// NewSolver returns scratch space for p's shots.
func (p *Plan) NewSolver(stop *interrupt.Line) *Solver {
	return &Solver{plan: p, stop: stop, solver: p.solver.NewSolver(stop)}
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
	observed := b.Syndrome.AnyOf(p.IsObserved)
	if !mustCheck {
		chosen = chosen.And(observed)
	}
	checks := p.Checks.Checks()
	words := gf2.Words(checks)
	s.syndromes = memory.Resize(s.syndromes, 64*b.Syndrome.Width*words)
	b.Syndrome.Drain(chosen, func(lane int, syndrome gf2.Vector) { copy(s.syndromes[lane*words:], syndrome) })
	b.Events.Drain(chosen, func(lane int, events gf2.Vector) {
		shot := &s.shots[s.waiting]
		shot.Events = appendOnes(shot.Events[:0], s.syndromes[lane*words:][:words], s.syndromes[lane*words:], 0)
		shot.Events = appendOnes(shot.Events, events, p.heralds, checks)
		switch {
		case mustCheck && !s.checker.IsPossible(shot.Events):
			impossible.Add(lane)
		case observed.Has(lane):
			s.lanes[s.waiting] = lane
			if s.waiting++; s.waiting == noise.Group {
				s.solveWaiting(b.Predictions, &impossible)
			}
		}
	})
	s.solveWaiting(b.Predictions, &impossible)
	return impossible
}

func (s *Solver) solveWaiting(predictions *gf2.Planes, impossible *simd.Mask) {
	s.stop.Poll()
	s.solver.Solve(s.shots[:s.waiting])
	for i, lane := range s.lanes[:s.waiting] {
		if !s.shots[i].IsSolved {
			impossible.Add(lane)
			continue
		}
		for _, j := range s.shots[i].Errors {
			for _, observable := range s.plan.flips.ChecksOf(j) {
				predictions.Flip(observable, lane)
			}
		}
	}
	s.waiting = 0
}

// appendOnes appends the places of the ones that row and mask share, counted from first.
func appendOnes(list []int32, row, mask gf2.Vector, first int) []int32 {
	for i, word := range row {
		if word &= mask[i]; word != 0 {
			list = memory.Reserve(list, 64)
			for ; word != 0; word &= word - 1 {
				list = append(list, int32(first+64*i+bits.TrailingZeros64(word)))
			}
		}
	}
	return list
}
