package decompose

import (
	"cmp"
	"maps"
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/disjoint"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// Sectors splits the checks so that an error that fires several sectors is the sum of errors that fire one each, as
// a Y is of an X and a Z. A decoder may then leave out the sectors whose errors flip no observable.
type Sectors struct {
	model *noise.Model
	stop  *interrupt.Line
	sets  disjoint.Sets
	// flips has each error's noise.FlipLabel.
	flips []uint64
	// given, unless nil, is what Bases must return. No sector has checks of two bases.
	given Bases
}

// FindSectors takes a model with observables.
func FindSectors(model *noise.Model, stop *interrupt.Line) *Sectors {
	return FindSectorsGiven(model, nil, stop)
}

// FindSectorsGiven is FindSectors for a model whose bases are known, unless those are nil. A window of a circuit needs it. At
// its open end errors with other observables look alike, so a Y there may seem to be no sum, and would join the two bases.
func FindSectorsGiven(model *noise.Model, given Bases, stop *interrupt.Line) *Sectors {
	s := &Sectors{model: model, stop: stop, flips: model.FlipLabels(), given: given}
	s.sets.Reset(model.Checks.Checks())
	s.rejoin(s.joinIndivisible())
	return s
}

func (s *Sectors) checksOf(j int32) []int32 { return s.model.Checks.ChecksOf(j) }

func (s *Sectors) mayJoin(a, b int32) bool {
	return s.given == nil || s.given[a] == s.given[b]
}

func (s *Sectors) isWithinOne(j int32) bool {
	checks := s.checksOf(j)
	return !slices.ContainsFunc(checks, func(check int32) bool { return s.sets.Leader(check) != s.sets.Leader(checks[0]) })
}

// lightestFirst orders the errors by their number of checks, and then the likeliest first. Few are unlike in those, so it
// sorts the kinds and not the errors.
func (s *Sectors) lightestFirst() (order []int32) {
	type kind struct {
		checks int
		rate   float64
	}
	numbers, kindOf := map[kind]int32{}, memory.Make[int32](len(s.flips))
	for j := range kindOf {
		own := kind{len(s.checksOf(int32(j))), s.model.Rates[j]}
		number, isKnown := numbers[own]
		if !isKnown {
			number = int32(len(numbers))
			numbers[own] = number
		}
		kindOf[j] = number
	}
	var ofKind sparse.Lists
	ofKind.Transpose(sparse.Lists{Index: kindOf}, len(numbers))
	order = kindOf[:0]
	for _, own := range slices.SortedFunc(maps.Keys(numbers), func(a, b kind) int { return cmp.Or(a.checks-b.checks, cmp.Compare(b.rate, a.rate)) }) {
		order = append(order, ofKind.Of(numbers[own])...)
	}
	return order
}

// joinIndivisible goes from the lightest error to the heaviest, and joins the checks of each that is not the sum of its
// parts in the sectors so far. It returns those that were.
func (s *Sectors) joinIndivisible() (sums []int32) {
	order := s.lightestFirst()
	flipsOf := make(map[uint64]uint64, len(order)) // by the label of its checks, the likeliest error's
	partOf := memory.Make[uint64](len(s.sets))     // by leader
	for _, j := range order {
		s.stop.Poll()
		checks, whole := s.checksOf(j), uint64(0)
		for _, check := range checks {
			whole ^= noise.Label(check)
			partOf[s.sets.Leader(check)] ^= noise.Label(check)
		}
		left, isSum := s.flips[j], true
		for _, check := range checks {
			if part := &partOf[s.sets.Leader(check)]; *part != 0 {
				flips, exists := flipsOf[*part]
				left, isSum, *part = left^flips, isSum && exists, 0
			}
		}
		if _, exists := flipsOf[whole]; !exists {
			flipsOf[whole] = s.flips[j]
		}
		if isSum && left == 0 {
			sums = memory.Append(sums, j)
			continue
		}
		for _, check := range checks {
			s.sets.Join(checks[slices.IndexFunc(checks, func(first int32) bool { return s.mayJoin(first, check) })], check)
		}
	}
	return sums
}

// rejoin mends what joinIndivisible splits too finely. An edge along a boundary is the sum of two edges to the boundary, as
// a Y in a corner is. They differ in that joining the Y's sectors gives some error three checks in one.
func (s *Sectors) rejoin(sums []int32) {
	heavy := map[int32][]int32{} // by leader, the sums of over two checks that fire it
	for _, j := range sums {
		if checks := s.checksOf(j); len(checks) > 2 {
			for _, check := range checks {
				heavy[s.sets.Leader(check)] = append(heavy[s.sets.Leader(check)], j)
			}
		}
	}
	refused := map[[2]int32]bool{}
	for _, j := range sums {
		checks := s.checksOf(j)
		if len(checks) != 2 || !s.mayJoin(checks[0], checks[1]) {
			continue
		}
		s.stop.Poll()
		a, b := s.sets.Leader(checks[0]), s.sets.Leader(checks[1])
		if len(heavy[a]) > len(heavy[b]) {
			a, b = b, a
		}
		if a == b || refused[[2]int32{a, b}] {
			continue
		}
		if slices.ContainsFunc(heavy[a], func(j int32) bool { return s.wouldCrowd(j, a, b) }) {
			refused[[2]int32{a, b}] = true
			continue
		}
		heavy[b] = append(heavy[b], heavy[a]...)
		s.sets.Join(a, b)
		heavy[s.sets.Leader(a)] = heavy[b]
	}
}

func (s *Sectors) wouldCrowd(j, a, b int32) bool {
	var inA, inB int
	for _, check := range s.checksOf(j) {
		switch s.sets.Leader(check) {
		case a:
			inA++
		case b:
			inB++
		}
	}
	return inB > 0 && inA+inB > 2
}
