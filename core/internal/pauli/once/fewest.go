package once

import (
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
)

// mostTries limits how often one shot is solved in both bases.
const mostTries = 96

// rarer scales the rates of Pauli errors so far down that their number decides between answers.
const rarer = 1e-20

// KeepDistance makes p prefer an answer with so few faults that the distance proves it right. other has the checks that p's model
// lacks, and the causes number its errors after the model's. p may be nil.
func (p *Plan) KeepDistance(distance int, other *noise.Model, causes noise.Causes) {
	if p == nil {
		return
	}
	causes.Rates = append(memory.Make[float64](len(causes.Rates))[:0], causes.Rates...) // they are the caller's
	p.distance, p.other, p.causes = distance, other, causes
}

// inBothBases returns the plan for all the checks, in which Pauli errors are rare. It is nil if no answer can have a conflict there.
func (p *Plan) inBothBases() *Plan {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.other != nil {
		both := p.model.Beside(p.other)
		for j, rate := range both.Rates {
			if rate < 0.5 {
				both.Rates[j] *= rarer
			}
		}
		p.bothBases = NewPlan(both, p.causes, p.planner)
		p.other, p.causes = nil, noise.Causes{}
	}
	return p.bothBases
}

// preferFewest replaces an answer that has too many Pauli errors for the distance, if one with other observables has few enough.
// The cheapest answer in one basis need not be that one: two likely errors can cost less than a rare one and an unlikely time.
// conflicts is the number that the answer has left.
func (l *look) preferFewest(shot *noise.Shot, conflicts int, gap *float64) {
	heralds, atoms := 0, 0
	for _, event := range shot.Events {
		heralds += min(1, len(l.model.Hints.Of(event)))
		atoms += min(1, len(l.claims.Of(event)))
	}
	// Pauli errors beside e atoms or erasures are corrected while twice their number and e are less than the distance. An atom may
	// bring a second herald, which erases the result of the measurement that missed it.
	left := l.distance - max(atoms, heralds-atoms)
	most := (left - 1) >> 1
	if atoms == 0 || most < 0 || len(shot.Errors) <= most || shot.Rates != nil {
		return
	}
	// An answer with more than it takes to complete a logical is no near tie. A Pauli error fires at most two checks.
	if paulis := conflicts + l.unhinted(shot.Events); paulis <= most || paulis > left || l.outOfReach(shot.Events) > 2*most {
		return
	}
	if l.both == nil {
		plan := l.inBothBases()
		if plan == nil {
			return
		}
		l.both = plan.newLook(l.stop)
	}
	errors, isFound := l.both.explain(shot, most, int32(len(l.model.Rates)))
	if isFound && l.flipsOf(errors) != l.flipsOf(l.answer.members()) {
		shot.Errors = append(memory.Reserve(shot.Errors[:0], len(errors)), errors...)
		if gap != nil {
			*gap = 0 // its rival was the cheaper
		}
	}
}

// unhinted counts the answer's errors that no event hints at.
func (l *look) unhinted(events []int32) (count int) {
	members := l.answer.members()
	for _, event := range events {
		for _, j := range l.model.Hints.Of(event) {
			l.answer.has[j] = 0
		}
	}
	for _, j := range members {
		count, l.answer.has[j] = count+int(l.answer.has[j]), 1
	}
	return count
}

// outOfReach counts the fired checks that no hinted error flips. It spares most shots the search.
func (l *look) outOfReach(events []int32) int {
	fired := &l.fired
	defer fired.clear()
	for _, event := range events {
		fired.flip(l.model.Flips.Of(event)...)
	}
	for _, event := range events {
		for _, j := range l.model.Hints.Of(event) {
			for _, check := range l.model.Checks.ChecksOf(j) {
				fired.has[check] = 0
			}
		}
	}
	return len(fired.members())
}

// explain searches depth first for an answer in both bases that has no conflict, and no more than most Pauli errors in either. It
// returns its errors in the first basis, which are those below inFirst.
func (l *look) explain(shot *noise.Shot, most int, inFirst int32) (errors []int32, isFound bool) {
	s, a := &l.search, &l.atoms
	l.read(shot)
	l.prepareSearch()
	s.untried = append(s.untried[:0], none)
	for tries := 0; tries < mostTries && len(s.untried) > 0; tries++ {
		branch := s.untried[len(s.untried)-1]
		s.untried = s.untried[:len(s.untried)-1]
		l.stop.Poll()
		q := l.ask(shot, branch)
		if s.solver.Solve(s.question[:]); !q.IsSolved {
			continue
		}
		l.answer.clear()
		l.answer.flip(q.Errors...)
		errors = l.answer.members()
		slices.Sort(errors)
		end, _ := slices.BinarySearch(errors, inFirst)
		if l.paulisIn(errors[:end]) > most || l.paulisIn(errors[end:]) > most {
			continue // forbidding more times can't make them fewer
		}
		conflicts := a.cover(errors)
		if len(conflicts) == 0 {
			return errors[:end], true
		}
		first := a.split(branch, conflicts[0])
		s.untried = append(s.untried, first+1, first)
	}
	return nil, false
}

// paulisIn counts the errors that are neither erased nor on offer in the present branch.
func (l *look) paulisIn(errors []int32) (count int) {
	for _, j := range errors {
		if l.reader.Costs[j] != 0 && l.atoms.allowedOffer(l.atoms.firstOffer[j]) == none {
			count++
		}
	}
	return count
}
