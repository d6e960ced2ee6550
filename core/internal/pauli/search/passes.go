package search

import (
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

const (
	// A pass ranks this many columns for 100 checks, and eliminates at least that many.
	rankedColumns, enoughColumns = 250, 133
	// A column is doubted if belief propagation gives it a cost over 3, which is doubtedAbove in its units. One pass is enough
	// if its answer has at most one such column for each checksForADoubt checks, and at most mostDoubted.
	doubtedAbove, checksForADoubt, mostDoubted = 96, 300, 2
)

// exchange is the linear algebra of one pass over one shot.
type exchange interface {
	// eliminate makes a basis of the free columns and then of those in order, and reports whether that explains the
	// shot. Once it does, it may stop after enough of them.
	eliminate(shot *noise.Reader, order []int32, enough int) bool
	// descend swaps columns of order into the basis while that makes the answer cheaper, and returns its cost.
	descend(shot *noise.Reader, order []int32) int64
	correction(errors []int32) []int32
}

// question is a shot of one matrix, with the best answer so far.
type question struct {
	noise.Shot
	// isProven says that nothing is cheaper, or that there is no answer, and isSure that the passes so far will do.
	isProven, isSure bool
	// isClose says that islands met two answers of about the same cost with different observables, so one pass is not enough.
	isClose bool
}

// passes runs belief propagation and elimination on the shots that islands leaves. Its scratch space serves any matrix.
type passes struct {
	*matrix
	stop       *interrupt.Line
	reader     *noise.Reader
	propagator propagator
	ranking    ranking
	merger     merger
	exchange   exchange
	tableau    tableau
	basis      basis
	prefix     prefix
	open       []*question
	answer     []int32
}

// turnTo prepares for a matrix, and picks the elimination that suits its size.
func (p *passes) turnTo(m *matrix, reader *noise.Reader) {
	if p.matrix == m {
		return
	}
	p.matrix, p.reader = m, reader
	p.propagator.turnTo(m.table)
	p.ranking.turnTo(p.propagator.means)
	switch graph := m.table.Checks; {
	case graph.Checks() <= tableauChecks:
		p.exchange = p.tableau.turnTo(graph)
	case graph.Checks() <= basisChecks:
		p.exchange = p.basis.turnTo(graph, p.stop)
	default:
		p.exchange = p.prefix.turnTo(graph, p.stop)
	}
}

// solve makes the passes numbered from first up to end, and leaves out each question once it is sure.
// hasOtherBasis says that later passes will have the hints of the other basis, and so know more than the first.
func (p *passes) solve(questions []*question, first, end int, hasOtherBasis bool) {
	open := append(memory.Reserve(p.open[:0], len(questions)), questions...)
	for pass := first; pass < end && len(open) > 0; pass++ {
		for group := range slices.Chunk(open, lanes) {
			p.propagate(group, pass)
			p.ranking.choose(rankedColumns * p.table.Checks.Checks() / 100)
			for lane, q := range group {
				p.improve(q, lane, hasOtherBasis)
			}
		}
		open = slices.DeleteFunc(open, func(q *question) bool { return q.isSure })
	}
	p.open = open
}

func (p *passes) propagate(group []*question, pass int) {
	p.propagator.begin(pass)
	for lane, q := range group {
		p.reader.Read(q.Events, q.Rates)
		p.propagator.load(lane, p.reader)
	}
	p.propagator.run(p.stop)
}

// improve finishes a pass for one question, and merges its answer with those of earlier passes.
func (p *passes) improve(q *question, lane int, hasOtherBasis bool) {
	p.stop.Poll()
	p.reader.Read(q.Events, q.Rates)
	order, enough := p.ranking.likeliest(lane), enoughColumns*p.table.Checks.Checks()/100
	if !p.exchange.eliminate(p.reader, order, enough) {
		if order = p.ranking.all(lane); !p.exchange.eliminate(p.reader, order, enough) {
			q.isProven, q.isSure = true, true
			return
		}
	}
	cost := p.exchange.descend(p.reader, order)
	p.answer = p.exchange.correction(p.answer[:0])
	p.reader.Verify(p.answer)
	var saved, lost int64
	if q.IsSolved {
		q.Errors, saved, lost = p.merger.merge(p.table.Checks, p.reader.Costs, q.Errors, p.answer)
		q.isSure = saved+lost == 0
	} else {
		q.Errors, q.IsSolved = append(memory.Reserve(q.Errors[:0], len(p.answer)), p.answer...), true
	}
	// The free columns came first, so if they don't explain the shot it takes at least one other.
	q.isProven = cost <= int64(p.cheapestIn(p.reader)) && !q.isClose
	q.isSure = q.isSure || q.isProven || lost == 0 && !q.isClose && p.isTrusted(lane, hasOtherBasis)
	q.isClose = false
}

// isTrusted reports whether the last answer will do without a second that agrees.
func (p *passes) isTrusted(lane int, hasOtherBasis bool) bool {
	checks := p.table.Checks.Checks()
	// On a small matrix, erasures leave little to choose. More passes there save 4% of the failures, in 1.5 times the time.
	if checks <= tableauChecks && !hasOtherBasis && p.reader.Freed() > 0 {
		return true
	}
	return p.doubted(lane) <= min(mostDoubted, checks/checksForADoubt)
}

// doubted counts the columns of the last answer that belief propagation was against.
func (p *passes) doubted(lane int) (count int) {
	for _, j := range p.answer {
		if p.reader.Costs[j] > 0 && p.propagator.means[j][lane] > doubtedAbove {
			count++
		}
	}
	return count
}
