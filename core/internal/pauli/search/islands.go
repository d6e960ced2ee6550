package search

import (
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
)

// islands solves the shots that hold a few errors beside their erasures, in time that follows those. With the erased
// columns divided out, some defects are left. It finds the columns, and pairs of them, that flip only defects, and
// covers the defects with these pieces.
type islands struct {
	*matrix
	shot     *noise.Reader
	quotient quotient
	cover    cover

	erased, defects, sum []int32
	folds                []fold
	// hot lists the checks whose fold has a defect.
	hot        []int32
	seenAt     []uint32
	clock      uint32
	candidates []candidate
	buckets    []int32
	byCost     []uint64
	isClose    bool
}

// Past these limits a shot is seldom solved here, so it goes straight to the passes.
const (
	checksForADefect = 12
	// mostCandidates is the number of columns on defects, for each check.
	mostCandidates = 2
	// mostFill is the size of the quotient, for each check.
	mostFill = 8
	// mostMeetings is how many defects lie, by chance, on checks that lead to others.
	mostMeetings = 5
)

// tolerance is that of a cover, in per cent of the cheapest error.
const tolerance = 90

// verdict is what islands makes of a shot.
type verdict int

const (
	solved verdict = iota
	tooHard
	// tooClose means that two answers cost about the same and differ in their observables.
	tooClose
)

// solve appends an answer to errors, if it finds one that it has reason to trust.
func (s *islands) solve(m *matrix, shot *noise.Reader, errors []int32) ([]int32, verdict) {
	s.matrix, s.shot, s.isClose = m, shot, false
	cheapest, isSparse := s.divide()
	if !isSparse {
		return errors, tooHard
	}
	left := s.quotient.reduce(shot.Defects)
	if s.areCrowded(len(left)) {
		return errors, tooHard
	}
	if len(left) > 0 {
		s.defects = append(memory.Reserve(s.defects[:0], len(left)), left...)
		slices.Sort(s.defects)
		s.foldChecks()
		if s.defectsAreTangled() {
			return errors, tooHard
		}
		before := len(errors)
		if j, cost := s.cheapestSingle(); cost != noise.Never && int64(cost) <= 2*int64(cheapest) {
			errors = memory.Append(errors, j)
		} else if shot.Rates != nil {
			errors = s.coverDefects(errors, cheapest)
		} else {
			errors = s.coverDefects(errors, m.cheapest)
		}
		if s.isClose {
			return errors[:before], tooClose
		}
		if len(errors) == before || len(s.reduceWith(shot.Defects, errors[before:])) > 0 {
			return errors[:before], tooHard
		}
	}
	s.quotient.eachUsed(func(j int32) { errors = memory.Append(errors, j) })
	return errors, solved
}

// areCrowded reports whether there are too many defects for single columns and pairs to explain them all.
func (s *islands) areCrowded(defects int) bool {
	checks := s.table.Checks.Checks()
	candidates := defects * s.table.Checks.Edges() / checks
	return checksForADefect*defects > checks || defects > 64 && candidates > mostCandidates*checks
}

// divide takes out the erased columns, and returns the least cost of another. Where only observables are wanted, a
// column that is hinted at strongly counts as erased, unless that hides an observable.
func (s *islands) divide() (cheapest noise.Cost, isSparse bool) {
	graph, costs, q := s.table.Checks, s.shot.Costs, &s.quotient
	erased := memory.Reserve(s.erased[:0], len(s.shot.Free)+len(s.shot.Changed()))
	var last, beforeLast uint64
	for _, j := range s.shot.Free {
		// An erased gate frees two columns and their sum.
		if label := s.labels[j]; label != last^beforeLast {
			erased, last, beforeLast = append(erased, j), label, last
		}
	}
	free, cheapest, byCost := len(erased), s.cheapestUnchanged(s.shot), s.byCost[:0]
	if len(s.shot.Changed()) > s.shot.Freed() || s.shot.Rates != nil {
		byCost = memory.Reserve(byCost, len(s.shot.Changed()))
		for _, j := range s.shot.Changed() {
			if cost := costs[j]; cost >= s.likelyBelow && cost > 0 {
				cheapest = min(cheapest, cost)
			} else if cost > 0 {
				byCost = append(byCost, uint64(cost)<<32|uint64(j))
			}
		}
	}
	if s.erased, s.byCost = erased, byCost; 2*(free+len(byCost)) > graph.Checks() {
		return 0, false
	}
	slices.Sort(byCost)
	for _, key := range byCost {
		erased = append(erased, int32(key))
	}
	q.begin(graph, erased)
	for i, j := range erased {
		if !q.add(j) && i >= free && s.isLogical(erased[i:i+1]) || len(q.entries) > mostFill*graph.Checks() {
			return 0, false
		}
	}
	return cheapest, true
}

// defectsAreTangled reports whether erasures spread the defects over so many checks that single columns and pairs will
// seldom explain them.
func (s *islands) defectsAreTangled() bool {
	checks, defects := len(s.folds), len(s.defects)
	return 8*len(s.hot) > checks && defects*(len(s.hot)-defects) > mostMeetings*checks
}

// isLogical reports whether some columns, which the quotient has just reduced to nothing, flip an observable.
func (s *islands) isLogical(columns []int32) bool {
	flips, isCutOff := uint64(0), false
	add := func(j int32) { flips, isCutOff = flips^s.flips[j], isCutOff || s.flips[j] == cutOffFlips }
	for _, j := range columns {
		add(j)
	}
	s.quotient.eachUsed(add)
	return flips != 0 && !isCutOff
}

// compare takes the columns of two answers that cost about the same.
func (s *islands) compare(both []int32) {
	if s.flips != nil && !s.isClose {
		s.isClose = len(s.reduceWith(nil, both)) == 0 && s.isLogical(both)
	}
}

// reduceWith reduces the sum of some checks and columns.
func (s *islands) reduceWith(checks, columns []int32) []int32 {
	sum := append(memory.Reserve(s.sum[:0], len(checks)), checks...)
	for _, j := range columns {
		own := s.table.Checks.ChecksOf(j)
		sum = append(memory.Reserve(sum, len(own)), own...)
	}
	s.sum = sum
	return s.quotient.reduce(sum)
}
