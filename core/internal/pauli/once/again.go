package once

import (
	"slices"

	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// mostSolves limits how often one shot is solved again.
const mostSolves = 48

// The first solver may have weighed the other basis, and this search does not. With over trustedFrom atoms that counts for more than
// a conflict which a likely Pauli error excuses, at a cost below leastSurprise. Solving those again adds 2% to the failures at d = 7.
const trustedFrom, leastSurprise = 8, 6 * noise.Unit

// impossible is the cost of an answer that can't happen. Its gap to any other is endless.
const impossible = 2 * gaps.Endless

// search is the scratch space for solving a shot again. It goes best first: forbidding an atom some times makes no answer
// cheaper, so the first answer without a conflict that it comes to is the cheapest such.
type search struct {
	solver   noise.Solver
	withGaps gaps.Solver
	// reader has the costs in the present branch.
	reader   *noise.Reader
	question [1]noise.Shot
	// open has the answers whose branches have not been split.
	open []candidate
	// changes lists the errors in which each candidate differs from the first answer.
	changes    sparse.Lists
	difference errorSet
	// untried has the branches that explain has yet to solve.
	untried []int32
}

// candidate is the answer in one branch.
type candidate struct {
	branch, changes int32
	// conflict is an offer, or none.
	conflict int32
	cost     int64
	// flips stands for the observables of its changes.
	flips uint64
}

func (l *look) prepareSearch() {
	if s := &l.search; s.solver == nil {
		plan, _ := l.planAgain(false, l.stop)
		s.reader, s.difference, s.solver = noise.NewReader(l.table), newErrorSet(len(l.model.Rates)), plan.NewSolver(l.stop)
	}
}

// flipsOf stands for the observables of some errors.
func (p *Plan) flipsOf(errors []int32) (flips uint64) {
	for _, j := range errors {
		flips ^= noise.FlipLabel(p.model.Observables, j)
	}
	return flips
}

// solveAgain gives the answer the cheapest changes that remove its conflicts, if it finds them.
func (l *look) solveAgain(shot *noise.Shot, gap *float64) {
	s, a := &l.search, &l.atoms
	l.prepareSearch()
	s.changes = sparse.Lists{Start: s.changes.Start[:0], Index: s.changes.Index[:0]}
	s.changes.End()
	conflicts := a.cover(l.answer.members())
	if len(conflicts) == 0 {
		return
	}
	kept, worst := l.keep(shot, conflicts)
	if len(a.all) > trustedFrom && worst < leastSurprise {
		return
	}
	a.branches, s.open = a.branches[:0], append(s.open[:0], kept)
	best := candidate{branch: none, conflict: conflicts[0]}
	for solves := 0; best.conflict != none; solves += 2 {
		if solves < mostSolves {
			first := a.split(best.branch, best.conflict)
			l.solveBranch(shot, first)
			l.solveBranch(shot, first+1)
		}
		best = s.takeCheapest(solves+2 < mostSolves)
	}
	l.answer.flip(s.changes.Of(best.changes)...)
	if gap != nil {
		*gap = l.gapOf(shot, best, *gap)
	}
}

// keep returns the answer as it stands, if the errors that are left over happened by themselves, and the most that one of those adds
// to its cost.
func (l *look) keep(shot *noise.Shot, conflicts []int32) (kept candidate, worst int64) {
	reader := l.search.reader
	reader.ReadCosts(l.ask(shot, none).Events, shot.Rates)
	kept = candidate{branch: none, conflict: none, cost: costOf(l.answer.members(), reader.Costs)}
	for _, offer := range conflicts {
		j := l.atoms.offers[offer].error
		if l.reader.Costs[j] == noise.Never {
			kept.cost = impossible
			return kept, impossible
		}
		more := int64(l.reader.Costs[j]) - int64(reader.Costs[j])
		kept.cost, worst = kept.cost+more, max(worst, more)
	}
	return kept, worst
}

// takeCheapest removes a candidate from the open ones. Of equals it takes the oldest.
func (s *search) takeCheapest(mayConflict bool) candidate {
	best := 0 // the first answer as it stands
	for i, c := range s.open {
		if (mayConflict || c.conflict == none) && c.cost < s.open[best].cost {
			best = i
		}
	}
	taken := s.open[best]
	s.open = slices.Delete(s.open, best, best+1)
	return taken
}

func costOf(errors []int32, costs []noise.Cost) (sum int64) {
	for _, j := range errors {
		sum += int64(costs[j])
	}
	return sum
}

// ask enters a branch, and writes its question. Each atom hints at just the errors that its allowed times can give.
func (l *look) ask(shot *noise.Shot, branch int32) *noise.Shot {
	l.atoms.enter(branch)
	q := &l.search.question[0]
	q.Events, q.Rates = append(memory.Reserve(q.Events[:0], len(shot.Events)), l.plain...), shot.Rates
	for _, atom := range l.atoms.all {
		for claim := l.claims.Start[atom.event]; claim < l.claims.Start[atom.event+1]; claim++ {
			if l.timesOf[claim]&atom.allowed != 0 {
				q.Events = memory.Append(q.Events, l.claims.firstEvent+claim)
			}
		}
	}
	slices.Sort(q.Events)
	return q
}

// solveBranch adds its candidate, if it has one.
func (l *look) solveBranch(shot *noise.Shot, branch int32) {
	s := &l.search
	l.stop.Poll()
	q := l.ask(shot, branch)
	if s.solver.Solve(s.question[:]); !q.IsSolved {
		return
	}
	c := candidate{branch: branch, changes: int32(s.changes.Len()), conflict: none}
	l.addChanges(q.Errors)
	changes := s.changes.Of(c.changes)
	c.flips = l.flipsOf(changes)
	l.answer.flip(changes...)
	s.reader.ReadCosts(q.Events, q.Rates)
	c.cost = costOf(l.answer.members(), s.reader.Costs)
	if conflicts := l.atoms.cover(l.answer.members()); len(conflicts) > 0 {
		c.conflict = conflicts[0]
	}
	l.answer.flip(changes...)
	s.open = append(s.open, c)
}

// addChanges lists where some errors differ from the answer, as far as shared checks connect that to the restricted atoms. Elsewhere
// the first solver is trusted, since it may know more, such as the other basis.
func (l *look) addChanges(errors []int32) {
	s, checks := &l.search, l.model.Checks
	s.difference.flip(errors...)
	s.difference.flip(l.answer.members()...)
	take := func(errors []int32) {
		for _, j := range errors {
			if s.difference.has[j] != 0 {
				s.difference.has[j] = 0
				s.changes.Add(j)
			}
		}
	}
	at := len(s.changes.Index)
	for _, atom := range l.atoms.restricted {
		take(l.claims.Of(l.atoms.all[atom].event))
	}
	for ; at < len(s.changes.Index); at++ {
		for _, check := range checks.ChecksOf(s.changes.Index[at]) {
			take(checks.VariablesOf(check))
		}
	}
	s.changes.End()
	s.difference.clear()
}

// gapOf returns that of the mended answer, given that of the first. Its rivals lie in the other open branches, or in its own.
func (l *look) gapOf(shot *noise.Shot, best candidate, gap float64) float64 {
	s := &l.search
	if best.flips != 0 {
		if s.withGaps == nil {
			_, plan := l.planAgain(true, l.stop)
			s.withGaps = plan.NewSolver(l.stop)
		}
		var found [1]float64
		q := l.ask(shot, best.branch)
		s.withGaps.Solve(s.question[:], found[:])
		if gap = found[0]; l.flipsOf(q.Errors) != l.flipsOf(l.answer.members()) {
			gap = 0
		}
	}
	for _, c := range s.open {
		if c.flips != best.flips {
			gap = min(gap, gaps.OfCost(c.cost-best.cost))
		}
	}
	return gap
}
