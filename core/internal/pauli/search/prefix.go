package search

import (
	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/fastest"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/tanner"
)

// prefix is the exchange for matrices too large for a basis. It erases the free columns and ever more of the likeliest
// others until they explain the shot, and so needs only sparse elimination. It has no descent.
type prefix struct {
	shot     *peel.Shot
	stuck    *peel.Residual
	finisher peel.Finisher
	values   []uint8
	answer   []int32
}

func (p *prefix) turnTo(graph *tanner.Graph, stop *interrupt.Line) *prefix {
	p.shot, p.stuck, p.finisher = peel.NewShot(graph), peel.NewResidual(graph), peel.Solving{Solver: fastest.New(stop)}
	return p
}

func (p *prefix) eliminate(shot *problem, order []int32, _ int) bool {
	for count := 0; ; count = min(count+count/2+1, len(order)) {
		if p.explains(shot, order[:count]) {
			return true
		}
		if count == len(order) {
			return false
		}
	}
}

func (p *prefix) explains(shot *problem, likeliest []int32) bool {
	s := p.shot
	clear(s.Erased)
	clear(s.Syndrome)
	for _, j := range shot.free {
		s.Erased.Flip(int(j))
	}
	for _, j := range likeliest {
		if cost := shot.costs[j]; cost != 0 && cost != noise.Never {
			s.Erased.Flip(int(j))
		}
	}
	for _, c := range shot.defects {
		s.Syndrome.Flip(int(c))
	}
	s.Begin()
	s.Peel()
	if isLeft, isViolated := s.Settle(); isViolated || !isLeft {
		return !isViolated
	}
	s.Extract(p.stuck)
	p.values = memory.Zeroed(p.values, len(p.stuck.Variables))
	if p.finisher.Finish(p.stuck, p.values) != peel.Solved {
		return false
	}
	for i, j := range p.stuck.Variables {
		s.Value.Add(int(j), p.values[i])
	}
	return true
}

func (p *prefix) descend(shot *problem, _ []int32) (cost int64) {
	p.answer = p.shot.Value.AppendOnes(memory.Reserve(p.answer[:0], p.shot.Value.Weight()))
	for _, j := range p.answer {
		cost += int64(shot.costs[j])
	}
	return cost
}

func (p *prefix) correction(errors []int32) []int32 {
	return append(memory.Reserve(errors, len(p.answer)), p.answer...)
}
