package once

import (
	"math/bits"
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
)

const (
	// A spot has at most so many errors, and so many checks and observables. A larger one is a crowd, in which the answer turns on
	// the chances of many histories, and not on whether there is one.
	mostInSpot = 64
	// mostEliminations limits the search in one spot.
	mostEliminations = 64
)

// spot is the errors around a conflict that are erased or on offer, as far as shared checks and atoms connect them.
type spot struct {
	errors []int32
	// rows has the spot's checks, and its observables after the model's checks. bitOf has the place of each there, or none.
	rows, bitOf []int32
	isTaken     []bool
	// columns has the rows that each error flips, as bits.
	columns []uint64
	// open has the branches that are still to be tried, and chosen the errors of the last elimination.
	open, chosen, conflicts []int32
}

func (s *spot) prepare(model *noise.Model) {
	s.bitOf = memory.Filled[int32](nil, model.Checks.Checks()+model.Observables.Checks(), none)
	s.isTaken = memory.Make[bool](len(model.Rates))
}

// mendSpots removes the conflicts that it can without changing the observables, or any error that is not in a spot. It reports
// whether some are left that it has shown to need more than that.
func (l *look) mendSpots() (needsMore bool) {
	s := &l.spot
	s.forget()
	s.conflicts = append(s.conflicts[:0], l.atoms.cover(l.answer.members())...)
	for _, offer := range s.conflicts {
		if s.isTaken[l.atoms.offers[offer].error] {
			continue
		}
		if !l.growSpot(l.atoms.offers[offer].error) {
			return false
		}
		isMended, isSure := l.mendSpot(offer)
		if !isSure {
			return false
		}
		needsMore = needsMore || !isMended
	}
	return needsMore
}

// forget frees the errors of all a shot's spots.
func (s *spot) forget() {
	for _, j := range s.errors {
		s.isTaken[j] = false
	}
	s.errors, s.columns = s.errors[:0], s.columns[:0]
}

// present returns the errors of the latest spot.
func (s *spot) present() []int32 { return s.errors[len(s.errors)-len(s.columns):] }

func (s *spot) take(j int32) {
	if !s.isTaken[j] {
		s.isTaken[j], s.errors = true, memory.Append(s.errors, j)
	}
}

// growSpot returns false if it has come on a crowd.
func (l *look) growSpot(seed int32) bool {
	s, a, checks := &l.spot, &l.atoms, l.model.Checks
	for _, row := range s.rows {
		s.bitOf[row] = none
	}
	first := len(s.errors)
	s.rows, s.columns = s.rows[:0], s.columns[:0]
	s.take(seed)
	for at := first; at < len(s.errors); at++ {
		j, column, known := s.errors[at], uint64(0), len(s.rows)
		for _, check := range checks.ChecksOf(j) {
			column |= s.bit(check)
		}
		for _, check := range s.rows[known:] {
			for _, other := range checks.VariablesOf(check) {
				if a.firstOffer[other] != none || l.reader.Costs[other] == 0 {
					s.take(other)
				}
			}
		}
		for _, observable := range l.model.Observables.ChecksOf(j) {
			column |= s.bit(int32(checks.Checks()) + observable)
		}
		for offer := a.firstOffer[j]; offer != none; offer = a.offers[offer].next {
			for _, o := range a.offersOf(a.offers[offer].atom) {
				s.take(o.error)
			}
		}
		if s.columns = append(s.columns, column); max(len(s.errors)-first, len(s.rows)) > mostInSpot {
			return false
		}
	}
	return true
}

func (s *spot) bit(row int32) uint64 {
	if s.bitOf[row] == none {
		s.bitOf[row], s.rows = int32(len(s.rows)), memory.Append(s.rows, row)
	}
	return 1 << s.bitOf[row]
}

// mendSpot searches depth first for errors of the latest spot that flip what the answer's do there, and have no conflict. It is not
// sure if it has run out of steps.
func (l *look) mendSpot(conflict int32) (isMended, isSure bool) {
	s, a := &l.spot, &l.atoms
	defer a.enter(none)
	a.branches = a.branches[:0]
	first := a.split(none, conflict)
	s.open = append(s.open[:0], first, first+1)
	for range mostEliminations {
		if len(s.open) == 0 {
			return false, true
		}
		branch := s.open[len(s.open)-1]
		s.open = s.open[:len(s.open)-1]
		if a.enter(branch); !l.eliminate() {
			continue
		}
		if conflicts := a.cover(s.chosen); len(conflicts) > 0 {
			first = a.split(branch, conflicts[0])
			s.open = append(s.open, first, first+1)
			continue
		}
		for _, j := range s.present() {
			if (l.answer.has[j] != 0) != slices.Contains(s.chosen, j) {
				l.answer.flip(j)
			}
		}
		return true, true
	}
	return false, false
}

// eliminate looks, among the errors that the present branch allows, for some that flip what the answer's do in the latest spot.
// It keeps as many of the answer's as it can.
func (l *look) eliminate() (isFound bool) {
	s, errors := &l.spot, l.spot.present()
	// A sum is some of the spot's errors, and the rows that they flip. basis has one for each pivot, which is its lowest row.
	type sum struct{ errors, rows uint64 }
	var basis [mostInSpot]sum
	reduce := func(v sum) sum {
		for v.rows != 0 {
			pivot := &basis[bits.TrailingZeros64(v.rows)]
			if pivot.rows == 0 {
				break
			}
			v = sum{v.errors ^ pivot.errors, v.rows ^ pivot.rows}
		}
		return v
	}
	// What is left of the answer stays, and the rows of its forbidden errors are to be made up for.
	var wanted sum
	for i, j := range errors {
		isAllowed := l.reader.Costs[j] == 0 || l.atoms.allowedOffer(l.atoms.firstOffer[j]) != none
		switch {
		case l.answer.has[j] == 0:
		case isAllowed:
			wanted.errors |= 1 << i
		default:
			wanted.rows ^= s.columns[i]
		}
		if !isAllowed {
			continue
		}
		if v := reduce(sum{1 << i, s.columns[i]}); v.rows != 0 {
			basis[bits.TrailingZeros64(v.rows)] = v
		}
	}
	wanted, s.chosen = reduce(wanted), s.chosen[:0]
	for rest := wanted.errors; rest != 0; rest &= rest - 1 {
		s.chosen = append(s.chosen, errors[bits.TrailingZeros64(rest)])
	}
	return wanted.rows == 0
}
