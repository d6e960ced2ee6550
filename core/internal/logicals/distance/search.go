package distance

import (
	"slices"

	"qpeel/core/internal/logicals"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

const (
	// With this work each search takes a few seconds at most.
	growingWork, decodingWork = 8 << 20, 1.5e10
	// A round decodes this many starts. The rounds end early if that many have brought nothing lighter.
	startsOfARound, idleRounds = 64, 12
	// mostColumns is how many sums of one fault's errors become columns: all of them, up to four errors.
	mostColumns = 15
	// The lightest logicals so far are kept to start from, up to this many.
	mostKept = 32
)

// searcher looks for logicals in a matrix with a column for each thing that one fault can do, and then finds faults for those.
type searcher struct {
	*finder
	logicals.Matrix
	// columnsOf has a list for each fault, and faultsWith one for each column.
	columnsOf, faultsWith sparse.Lists
	kept                  [][]Use
}

// search lowers the upper bound. A fault may have more sums than are columns, and so do more than the matrix shows. So half of the
// starts erase all columns of some faults of a light logical, and ask for the rest anew.
func (f *finder) search() {
	s := f.newSearcher()
	limit := float64(len(s.Columns))
	if f.Logical != nil {
		limit, s.kept = float64(len(f.Logical))-0.5, [][]Use{f.Logical}
	}
	for _, columns := range s.Grow(limit*logicals.EvenCost, growingWork, f.stop) {
		s.try(columns, nil)
	}
	var flipping []int32
	for j, c := range s.Columns {
		if c.Observables != 0 && s.IsInBasis(int32(j)) {
			flipping = memory.Append(flipping, int32(j))
		}
	}
	decoder := s.NewDecoder(decodingWork, f.stop)
	for idle := 0; len(flipping) > 0 && !f.IsExact() && decoder.Work > 0 && idle < idleRounds; idle++ {
		starts, given := make([]logicals.Start, startsOfARound), make([][]int32, startsOfARound)
		for i := range starts {
			if i%2 == 1 && len(s.kept) > 0 {
				starts[i], given[i] = s.startWithin(s.kept[f.random.IntN(len(s.kept))])
				continue
			}
			j := flipping[f.random.IntN(len(flipping))]
			given[i] = []int32{s.faultsWith.Of(j)[f.random.IntN(len(s.faultsWith.Of(j)))]}
			starts[i] = logicals.Start{Free: s.columnsOf.Of(given[i][0]), Observables: s.Columns[j].Observables}
		}
		before := len(f.Logical)
		for i, columns := range decoder.Decode(starts) {
			s.try(columns, given[i])
		}
		if len(f.Logical) != before {
			idle = -1
		}
	}
}

func (f *finder) newSearcher() *searcher {
	s := &searcher{finder: f, Matrix: logicals.Matrix{IsObserved: f.isObserved}}
	var known sparse.Distinct
	var own []int32
	add := func(flipped []int32) {
		if len(flipped) > 0 {
			if j := known.Number(flipped); !slices.Contains(own, j) {
				own = append(own, j)
			}
		}
	}
	isInBasis := func(flipped []int32) bool {
		return !slices.ContainsFunc(flipped, func(d int32) bool { return int(d) < f.detectors && !f.isObserved[d] })
	}
	for fault := range f.count() {
		f.stop.Poll()
		own = own[:0]
		for _, e := range f.allErrorsOf(fault) {
			if isInBasis(f.errors.Of(e)) {
				add(f.errors.Of(e))
			}
		}
		for i, errors := 1, len(own); i < len(own); i++ {
			for k := 0; k < min(i, errors) && len(own) < mostColumns; k++ {
				add(f.sum.Of(known.Of(own[i]), known.Of(own[k])))
			}
		}
		for _, e := range f.allErrorsOf(fault) {
			add(f.errors.Of(e))
		}
		s.columnsOf.AddList(own)
	}
	s.Columns = columnsOf(known.Lists, f.detectors)
	s.faultsWith.Transpose(s.columnsOf, len(s.Columns))
	return s
}

// startWithin keeps a random share of a logical's faults.
func (s *searcher) startWithin(logical []Use) (start logicals.Start, faults []int32) {
	for _, use := range logical {
		start.Observables ^= logicals.ColumnOf(use.Flipped, s.detectors, 0).Observables
	}
	faults = faultsOf(logical)
	shuffle(s.random, faults)
	faults = faults[:1+s.random.IntN(max(1, len(faults)-2))]
	for _, fault := range faults {
		start.Free = append(memory.Reserve(start.Free, len(s.columnsOf.Of(fault))), s.columnsOf.Of(fault)...)
	}
	return start, faults
}

// try adds faults to the given ones until they have all columns of a logical, which may be nil. It offers what they make.
func (s *searcher) try(columns, given []int32) {
	if columns == nil {
		return
	}
	faults, isTaken := slices.Clone(given), map[int32]bool{}
	take := func(fault int32) {
		columns = slices.DeleteFunc(columns, func(j int32) bool { return slices.Contains(s.columnsOf.Of(fault), j) })
		for _, p := range s.partsOf(fault) {
			isTaken[p.Owner] = true
		}
	}
	for _, fault := range given {
		take(fault)
	}
	for shuffle(s.random, columns); len(columns) > 0; {
		// Of the faults with the first column it takes the one that has most of the others, and if it can one whose owners are free.
		best, bestScore := int32(0), 0
		for _, fault := range s.faultsWith.Of(columns[0]) {
			score := 0
			if !slices.ContainsFunc(s.partsOf(fault), func(p Part) bool { return isTaken[p.Owner] }) {
				score = len(columns)
			}
			for _, j := range s.columnsOf.Of(fault) {
				if slices.Contains(columns, j) {
					score++
				}
			}
			if score > bestScore {
				best, bestScore = fault, score
			}
		}
		s.stop.Poll()
		faults = memory.Append(faults, best)
		take(best)
	}
	if s.Logical == nil || len(faults) <= len(s.Logical)+2 {
		s.keep(s.pruned(s.logicalAmong(faults)))
	}
}

// pruned leaves out the faults that a logical can do without. Only a fault with several errors can stand in for another.
func (f *finder) pruned(logical []Use) []Use {
	faults := faultsOf(logical)
	if !slices.ContainsFunc(faults, func(fault int32) bool { return len(f.allErrorsOf(fault)) > 1 }) {
		return logical
	}
	for _, spared := range faults {
		if fewer := f.logicalAmong(slices.DeleteFunc(faultsOf(logical), func(fault int32) bool { return fault == spared })); fewer != nil {
			logical = fewer
		}
	}
	return logical
}

func (s *searcher) keep(logical []Use) {
	if logical == nil {
		return
	}
	s.offer(logical)
	// It comes before its equals, so that the starts wander on.
	at, _ := slices.BinarySearchFunc(s.kept, len(logical), func(other []Use, size int) int { return len(other) - size })
	s.kept = slices.Insert(s.kept, at, logical)
	s.kept = s.kept[:min(len(s.kept), mostKept)]
}
