package once

import (
	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// After returns a plan that gives the answers of first a second look. p may be nil.
func (p *Plan) After(first noise.Plan) noise.Plan {
	if p == nil {
		return first
	}
	return plainPlan{p, first}
}

// AfterGaps is After for answers with gaps.
func (p *Plan) AfterGaps(first gaps.Plan) gaps.Plan {
	if p == nil {
		return first
	}
	return gapPlan{p, first}
}

type plainPlan struct {
	plan  *Plan
	first noise.Plan
}

type plainSolver struct {
	look  *look
	first noise.Solver
}

func (p plainPlan) NewSolver(stop *interrupt.Line) noise.Solver {
	return plainSolver{p.plan.newLook(stop), p.first.NewSolver(stop)}
}

func (s plainSolver) Solve(shots []noise.Shot) {
	s.first.Solve(shots)
	for i := range shots {
		s.look.at(&shots[i], nil)
	}
}

type gapPlan struct {
	plan  *Plan
	first gaps.Plan
}

type gapSolver struct {
	look  *look
	first gaps.Solver
}

func (p gapPlan) NewSolver(stop *interrupt.Line) gaps.Solver {
	return gapSolver{p.plan.newLook(stop), p.first.NewSolver(stop)}
}

func (s gapSolver) Solve(shots []noise.Shot, found []float64) {
	s.first.Solve(shots, found)
	for i := range shots {
		s.look.at(&shots[i], &found[i])
	}
}

// look is one goroutine's scratch space.
type look struct {
	*Plan
	stop *interrupt.Line
	// answer is the shot's best so far.
	answer errorSet
	// plain has the shot's events without claims, and those for its rare causes. reader has the costs that these give. It is made
	// for the first conflict.
	plain  []int32
	reader *noise.Reader
	atoms  atoms
	spot   spot
	search search
	// both is the look in both bases, made when first needed.
	both *look
	// fired is scratch space for a set of checks.
	fired errorSet
}

func (p *Plan) newLook(stop *interrupt.Line) *look {
	return &look{Plan: p, stop: stop, answer: newErrorSet(len(p.model.Rates)), fired: newErrorSet(p.model.Checks.Checks())}
}

// at mends a shot's answer, and its gap unless that is nil.
func (l *look) at(shot *noise.Shot, gap *float64) {
	if !shot.IsSolved || len(shot.Errors) == 0 {
		return
	}
	l.answer.flip(shot.Errors...)
	conflicts := 0
	if len(shot.Errors) > 1 && l.isDoubtful(shot.Events) && !l.isDense(shot.Events) {
		l.read(shot)
		if l.mendSpots() {
			l.solveAgain(shot, gap)
		}
		shot.Errors = l.answer.appendTo(shot.Errors[:0])
		l.reader.Verify(shot.Errors)
		if len(l.atoms.all) < l.distance {
			l.atoms.enter(none)
			conflicts = len(l.atoms.cover(shot.Errors))
		}
	}
	l.preferFewest(shot, conflicts, gap)
	l.answer.clear()
}

// isDoubtful reports whether no one time of some atom gives all the answer's errors that it claims. Other atoms may yet give them.
func (l *look) isDoubtful(events []int32) bool {
	for _, event := range events {
		left := anyTime
		for _, claim := range l.contested.Of(event) {
			left &= l.timesOf[claim] | (times(l.answer.has[l.claims.Index[claim]]) - 1)
		}
		if left == 0 {
			return true
		}
	}
	return false
}

// A shot is dense if it has over fewAtoms atoms, and one for every checksPerAtom checks. That is near the threshold of a large code,
// where a second look takes as long as the first, and mends next to no failure.
const fewAtoms, checksPerAtom = 24, 8

func (l *look) isDense(events []int32) bool {
	atoms := 0
	for _, event := range events {
		atoms += min(1, len(l.claims.Of(event)))
	}
	return atoms > max(fewAtoms, l.model.Checks.Checks()/checksPerAtom)
}

// read takes in a doubtful shot.
func (l *look) read(shot *noise.Shot) {
	if l.stop.Poll(); l.reader == nil {
		l.widen()
		l.atoms.firstOffer = memory.Filled[int32](nil, len(l.model.Rates), none)
		l.spot.prepare(l.model)
		l.reader = noise.NewReader(l.table)
	}
	l.plain = l.plain[:0]
	for _, event := range shot.Events {
		if len(l.claims.Of(event)) == 0 {
			l.plain = memory.Append(l.plain, event)
			continue
		}
		for entry := l.rare.Start[event]; entry < l.rare.Start[event+1]; entry++ {
			l.plain = memory.Append(l.plain, l.rare.firstEvent+entry)
		}
	}
	l.reader.ReadCosts(l.plain, shot.Rates)
	l.atoms.read(l.Plan, shot.Events, l.reader.Costs)
}

// errorSet is a sum of errors.
type errorSet struct {
	has []uint8
	// listed has every member at least once, and may have others.
	listed []int32
}

func newErrorSet(errors int) errorSet { return errorSet{has: memory.Make[uint8](errors)} }

func (s *errorSet) flip(errors ...int32) {
	for _, j := range errors {
		s.has[j] ^= 1
	}
	s.listed = append(memory.Reserve(s.listed, len(errors)), errors...)
}

// members lists each once, until the set changes.
func (s *errorSet) members() []int32 {
	kept := s.listed[:0]
	for _, j := range s.listed {
		if s.has[j] != 0 {
			kept, s.has[j] = append(kept, j), 0
		}
	}
	for _, j := range kept {
		s.has[j] = 1
	}
	s.listed = kept
	return kept
}

func (s *errorSet) appendTo(errors []int32) []int32 {
	members := s.members()
	return append(memory.Reserve(errors, len(members)), members...)
}

func (s *errorSet) clear() {
	for _, j := range s.listed {
		s.has[j] = 0
	}
	s.listed = s.listed[:0]
}
