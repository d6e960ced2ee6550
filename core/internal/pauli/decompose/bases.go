package decompose

import (
	"slices"

	"qpeel/core/internal/support/disjoint"
	"qpeel/core/internal/support/memory"
)

// Basis says what a check's sector is to the predictions.
type Basis uint8

// A memory of one basis has that as the First, and the other is Unobserved. Only a circuit with both X and Z observables has a Second.
const (
	Unobserved Basis = iota
	First
	Second
)

// Bases has that of each check.
type Bases []Basis

// Marks marks the checks of some bases.
func (b Bases) Marks(wanted ...Basis) []bool {
	marks := memory.Make[bool](len(b))
	for check, basis := range b {
		marks[check] = slices.Contains(wanted, basis)
	}
	return marks
}

// Observed marks the checks that predictions depend on.
func (b Bases) Observed() []bool { return b.Marks(First, Second) }

// Bases takes a sector as observed if some error within it flips an observable. It is of the Second basis if an error such as a Y
// links it to one of the First.
func (s *Sectors) Bases() Bases {
	if s.given != nil {
		return s.given
	}
	groups, bases := s.groupByObservable()
	for j := range int32(len(s.flips)) {
		first := int32(-1)
		for _, check := range s.checksOf(j) {
			if leader := groups.Leader(check); bases[leader] == First && first < 0 {
				first = leader
			} else if bases[leader] == First && leader != first {
				bases[leader] = Second
			}
		}
	}
	for check := range bases {
		bases[check] = bases[groups.Leader(int32(check))]
	}
	return bases
}

// groupByObservable joins the sectors that flip the same observable, since one basis of a small code may be several sectors. The
// leader of each such group is of the First basis.
func (s *Sectors) groupByObservable() (groups disjoint.Sets, ofLeader Bases) {
	groups, ofLeader = memory.Make[int32](len(s.sets)), memory.Make[Basis](len(s.sets))
	copy(groups, s.sets)
	for k := range int32(s.model.Observables.Checks()) {
		first := int32(-1)
		for _, j := range s.model.Observables.VariablesOf(k) {
			if checks := s.checksOf(j); len(checks) > 0 && s.isWithinOne(j) {
				if first < 0 {
					first = checks[0]
				}
				groups.Join(first, checks[0])
				ofLeader[groups.Leader(first)] = First
			}
		}
	}
	return groups, ofLeader
}

// Observed marks the checks that predictions depend on.
func (s *Sectors) Observed() []bool { return s.Bases().Observed() }
