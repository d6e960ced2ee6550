package search

import (
	"fmt"
	"math"
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
)

// MostChecks bounds a problem, since the basis takes checks²/4 bytes: 256 MB at the limit.
const MostChecks = 1 << 15

// mostToUndercut bounds the answers that are held against those of one or two columns. Longer ones are of heavy shots.
const mostToUndercut = 16

// Plan is a model made ready for the search. Any number of goroutines may share one.
type Plan struct {
	table  *noise.Table
	passes int
	// cheapest is the least cost above 0 while no event hints at anything.
	cheapest noise.Cost
	lookup
}

// NewPlan returns an error if the model has more than MostChecks checks.
func NewPlan(model *noise.Model, passes int) (*Plan, error) {
	if checks := model.Checks.Checks(); checks > MostChecks {
		return nil, fmt.Errorf("the search takes at most %d checks, as its memory grows with their square, but this problem has %d",
			MostChecks, checks)
	}
	table := noise.NewTable(model)
	p := &Plan{table, passes, noise.Never, newLookup(table)}
	for _, cost := range p.table.Costs {
		if cost > 0 {
			p.cheapest = min(p.cheapest, cost)
		}
	}
	return p, nil
}

// exchange is the linear algebra of one pass over one shot.
type exchange interface {
	// eliminate makes a basis of the free columns and then of those in order, and reports whether that explains the
	// shot. Once it does, it may stop after enough of them.
	eliminate(shot *noise.Reader, order []int32, enough int) bool
	// descend swaps columns of order into the basis while that makes the answer cheaper, and returns its cost.
	descend(shot *noise.Reader, order []int32) int64
	correction(errors []int32) []int32
}

type solver struct {
	*Plan
	stop       *interrupt.Line
	reader     *noise.Reader
	propagator propagator
	ranking    ranking
	exchange   exchange
	// candidates is how many of the likeliest columns a pass looks at, and enough how many its elimination does.
	candidates, enough int
}

// NewSolver returns scratch space for p's shots.
func (p *Plan) NewSolver(stop *interrupt.Line) noise.Solver {
	checks := p.table.Checks
	s := &solver{Plan: p, stop: stop, reader: noise.NewReader(p.table), propagator: newPropagator(p.table)}
	s.ranking, s.candidates, s.enough = newRanking(s.propagator.means), 5*checks.Checks()/2, 4*checks.Checks()/3
	if checks.Checks() <= tableauChecks {
		s.exchange = newTableau(checks)
	} else {
		s.exchange = newBasis(checks, stop)
	}
	return s
}

// Solve implements noise.Solver.
func (s *solver) Solve(shots []noise.Shot) {
	var best [noise.Group]int64
	var isOver [noise.Group]bool
	for lane := range shots {
		best[lane], shots[lane].IsSolved = math.MaxInt64, false
	}
	for pass := 0; pass < s.passes && slices.Contains(isOver[:len(shots)], false); pass++ {
		s.propagator.begin(pass)
		for lane := range shots {
			s.reader.Read(shots[lane].Events)
			s.propagator.load(lane, s.reader)
		}
		s.propagator.run(s.stop)
		s.ranking.choose(s.candidates)
		for lane := range shots {
			if !isOver[lane] {
				isOver[lane] = s.improve(&shots[lane], lane, &best[lane])
			}
		}
	}
	for lane := range shots {
		if shot := &shots[lane]; shot.IsSolved && len(shot.Errors) > 1 && len(shot.Errors) <= mostToUndercut {
			s.tryFew(shot, best[lane])
		}
	}
}

// improve makes one pass over a shot, and reports whether no other could do better.
func (s *solver) improve(shot *noise.Shot, lane int, best *int64) (isOver bool) {
	s.stop.Poll()
	s.reader.Read(shot.Events)
	order := s.ranking.likeliest(lane)
	if !s.exchange.eliminate(s.reader, order, s.enough) {
		if order = s.ranking.all(lane); !s.exchange.eliminate(s.reader, order, s.enough) {
			return true
		}
	}
	if cost := s.exchange.descend(s.reader, order); cost < *best {
		*best, shot.Errors, shot.IsSolved = cost, s.exchange.correction(shot.Errors[:0]), true
		s.reader.Verify(shot.Errors)
	}
	// The free columns came first, so if they don't explain the shot it takes at least one other.
	cheapest := s.cheapest
	for _, j := range s.reader.Lowered {
		if cost := s.reader.Costs[j]; cost > 0 {
			cheapest = min(cheapest, cost)
		}
	}
	return *best <= int64(cheapest)
}
