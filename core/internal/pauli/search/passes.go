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
	// A shot's hard spots are scattered if the matrix has this many checks for each one in their region.
	checksForScattered = 8
)

// problem is a shot as an exchange sees it: each column's cost, the flipped checks, and the columns that cost nothing.
type problem struct {
	costs         []noise.Cost
	defects, free []int32
}

// exchange is the linear algebra of one pass over one shot.
type exchange interface {
	// eliminate makes a basis of the free columns and then of those in order, and reports whether that explains the
	// shot. Once it does, it may stop after enough of them.
	eliminate(shot *problem, order []int32, enough int) bool
	// descend swaps columns of order into the basis while that makes the answer cheaper, and returns its cost.
	descend(shot *problem, order []int32) int64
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
	region     region
	shot       problem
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
		p.exchange = p.basis.turnTo(graph.Checks(), m.columns, p.stop)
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
			p.makePass(group, pass, hasOtherBasis)
		}
		open = slices.DeleteFunc(open, func(q *question) bool { return q.isSure })
	}
	p.open = open
}

// makePass settles what shots it can in regions, half way through belief propagation, and the others on the whole matrix.
func (p *passes) makePass(group []*question, pass int, hasOtherBasis bool) {
	p.propagator.begin(pass)
	for lane, q := range group {
		p.reader.Read(q.Events, q.Rates)
		p.propagator.load(lane, p.reader)
	}
	var isSettled [lanes]bool
	// The passes of a higher effort take nothing for granted.
	if pass < usualPasses && p.table.Checks.Checks() > tableauChecks {
		p.propagator.runTo(mostIterations/2, p.stop)
		p.ranking.chooseBelow(unsureWithin)
		for lane, q := range group {
			if p.answer, isSettled[lane] = p.region.solve(p.matrix, p.read(&q.Shot), &p.ranking, lane, p.answer); isSettled[lane] {
				p.judge(q, lane, hasOtherBasis, checksForScattered*p.region.firstSize <= p.table.Checks.Checks())
			}
		}
	}
	if !slices.Contains(isSettled[:len(group)], false) {
		return
	}
	p.propagator.runTo(mostIterations, p.stop)
	p.ranking.choose(rankedColumns * p.table.Checks.Checks() / 100)
	for lane, q := range group {
		if isSettled[lane] {
			continue
		}
		cost, exists := p.solveWhole(p.read(&q.Shot), lane)
		// The free columns came first, so if they don't explain the shot it takes at least one other.
		if q.isProven = !exists || cost <= int64(p.cheapestIn(p.reader)) && !q.isClose; exists {
			p.judge(q, lane, hasOtherBasis, false)
		}
		q.isSure = q.isSure || q.isProven
	}
}

// read turns the reader to a question.
func (p *passes) read(q *noise.Shot) *problem {
	p.stop.Poll()
	p.reader.Read(q.Events, q.Rates)
	p.shot = problem{p.reader.Costs, p.reader.Defects, p.reader.Free}
	return &p.shot
}

// solveWhole leaves its answer in answer, if one exists.
func (p *passes) solveWhole(shot *problem, lane int) (cost int64, exists bool) {
	order, enough := p.ranking.likeliest(lane), enoughColumns*p.table.Checks.Checks()/100
	if !p.exchange.eliminate(shot, order, enough) {
		if order = p.ranking.all(lane); !p.exchange.eliminate(shot, order, enough) {
			return 0, false
		}
	}
	cost = p.exchange.descend(shot, order)
	p.answer = p.exchange.correction(p.answer[:0])
	return cost, true
}

// judge merges a pass's answer with those of earlier ones, and decides whether that will do.
func (p *passes) judge(q *question, lane int, hasOtherBasis, isScattered bool) {
	p.reader.Verify(p.answer)
	var saved, lost int64
	if q.IsSolved {
		// Two passes seldom make the same choice at every one of many spots, so there it is enough that they predict the same.
		agrees := isScattered && p.flips != nil && p.flipsOf(q.Errors) == p.flipsOf(p.answer)
		q.Errors, saved, lost = p.merger.merge(p.table.Checks, p.reader.Costs, q.Errors, p.answer)
		q.isSure = agrees || saved+lost == 0
	} else {
		q.Errors, q.IsSolved = append(memory.Reserve(q.Errors[:0], len(p.answer)), p.answer...), true
	}
	q.isSure = q.isSure || lost == 0 && !q.isClose && p.isTrusted(lane, hasOtherBasis)
	q.isClose = false
}

// isTrusted reports whether the last answer will do without a second that agrees.
func (p *passes) isTrusted(lane int, hasOtherBasis bool) bool {
	checks := p.table.Checks.Checks()
	// On a small matrix, erasures leave little to choose. More passes there save 4% of the failures, in 1.5 times the time.
	if checks <= tableauChecks && !hasOtherBasis && p.reader.Freed() > 0 {
		return true
	}
	return p.doubted(lane) <= p.allowedDoubts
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
