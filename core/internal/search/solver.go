package search

import (
	"fmt"
	"math"
	"math/bits"

	"qpeel/core/internal/interrupt"
	"qpeel/core/internal/memory"
	"qpeel/core/internal/noise"
)

// MostChecks bounds a problem, since the basis takes checks²/4 bytes: 256 MB at the limit.
const MostChecks = 1 << 15

// Plan is a model made ready for the search. Any number of goroutines may share one.
type Plan struct {
	table  *noise.Table
	passes int
}

// NewPlan returns an error if the model has more than MostChecks checks.
func NewPlan(model *noise.Model, passes int) (*Plan, error) {
	if checks := model.Checks.Checks(); checks > MostChecks {
		return nil, fmt.Errorf("the search takes at most %d checks, as its memory grows with their square, but this problem has %d",
			MostChecks, checks)
	}
	return &Plan{noise.NewTable(model), passes}, nil
}

// Solver is the noise.Solver that searches.
type Solver struct {
	*Plan
	stop       *interrupt.Line
	reader     *noise.Reader
	propagator propagator
	ranking    ranking
	basis      basis
	slotCost   []noise.Cost
}

// NewSolver returns scratch space for p's shots.
func (p *Plan) NewSolver(stop *interrupt.Line) noise.Solver {
	return &Solver{Plan: p, stop: stop, reader: noise.NewReader(p.table), propagator: newPropagator(p.table), basis: newBasis(p.table.Checks),
		slotCost: memory.Make[int32](p.table.Checks.Checks())}
}

// Solve implements noise.Solver.
func (s *Solver) Solve(shots []noise.Shot) {
	var best [noise.Group]int64
	for lane := range shots {
		best[lane], shots[lane].IsSolved = math.MaxInt64, false
	}
	for pass := range s.passes {
		s.propagator.begin(pass)
		for lane := range shots {
			s.reader.Read(shots[lane].Events)
			s.propagator.load(lane, s.reader)
		}
		s.propagator.run(s.stop)
		for lane := range shots {
			shot := &shots[lane]
			s.reader.Read(shot.Events)
			order := s.ranking.sort(s.propagator.means, lane)
			if !s.eliminate(order) {
				continue
			}
			if cost := s.descend(order); cost < best[lane] {
				best[lane], shot.Errors, shot.IsSolved = cost, s.basis.correction(shot.Errors[:0]), true
				s.reader.Verify(shot.Errors)
			}
		}
	}
}

func (s *Solver) eliminate(order []int32) bool {
	b, costs := &s.basis, s.reader.Costs
	b.reset(s.reader.Defects)
	for _, j := range s.reader.Free {
		b.insert(j, true)
	}
	for i, j := range order {
		if i*100 > tLook*b.checks.Checks() && b.isSolved() {
			break
		}
		if cost := costs[j]; cost != noise.Never {
			if slot, isNew := b.insert(j, false); isNew {
				s.slotCost[slot] = cost
			}
		}
	}
	return b.isSolved()
}

func (s *Solver) descend(order []int32) (cost int64) {
	b, costs := &s.basis, s.reader.Costs
	for {
		bestGain, best := int64(0), int32(-1)
		for _, j := range order {
			if costs[j] == noise.Never || b.look(j) || firstOfBoth(b.sum, b.answer) < 0 {
				continue
			}
			gain := -int64(costs[j])
			for w, word := range b.sum {
				for word &= b.answer[w]; word != 0; word &= word - 1 {
					gain += int64(s.slotCost[64*w+bits.TrailingZeros64(word)])
				}
			}
			for w, word := range b.sum {
				for word &^= b.answer[w]; word != 0 && gain > bestGain; word &= word - 1 {
					gain -= int64(s.slotCost[64*w+bits.TrailingZeros64(word)])
				}
			}
			if gain > bestGain {
				bestGain, best = gain, j
			}
		}
		if best < 0 {
			break
		}
		b.look(best)
		slot := firstOfBoth(b.sum, b.answer)
		b.pivot(best, slot, false)
		s.slotCost[slot] = costs[best]
	}
	for _, slot := range b.neededSlots() {
		cost += int64(s.slotCost[slot])
	}
	return cost
}
