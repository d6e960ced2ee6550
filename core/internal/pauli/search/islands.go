package search

import (
	"math/bits"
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

// fold is what is left of a sum of checks once the erased columns are divided out.
type fold struct {
	// defects has a bit for the number of each, modulo 64, and upset is the XOR of the labels of the other checks.
	defects, upset uint64
}

type candidate struct {
	piece
	upset uint64
	// twin is 1 + the candidate before it in its bucket.
	twin int32
}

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
		stat("dense")
		return errors, tooHard
	}
	left := s.quotient.reduce(shot.Defects)
	if K[0]*len(left) > m.table.Checks.Checks() {
		stat("many")
		return errors, tooHard
	}
	if len(left) > 0 {
		s.defects = append(memory.Reserve(s.defects[:0], len(left)), left...)
		slices.Sort(s.defects)
		s.foldChecks()
		if checks := len(s.folds); 8*len(s.hot) > checks && len(left)*(len(s.hot)-len(left)) > K[21]*checks {
			stat("crowded")
			return errors, tooHard
		}
		before := len(errors)
		if j, cost := s.cheapestSingle(); int64(cost) <= 2*int64(cheapest) {
			errors = memory.Append(errors, j)
		} else {
			errors = s.coverDefects(errors)
		}
		if s.isClose {
			stat("close")
			return errors[:before], tooClose
		}
		if len(errors) == before || len(s.reduceWith(shot.Defects, errors[before:])) > 0 {
			stat("uncovered")
			return errors[:before], tooHard
		}
	}
	stat("solved")
	s.quotient.eachUsed(func(j int32) { errors = memory.Append(errors, j) })
	return errors, solved
}

// divide takes out the erased columns, and returns the least cost of another. Where only observables are wanted, a
// column that is hinted at strongly counts as erased, unless that hides an observable.
func (s *islands) divide() (cheapest noise.Cost, isSparse bool) {
	graph, costs, q := s.table.Checks, s.shot.Costs, &s.quotient
	erased := memory.Reserve(s.erased[:0], len(s.shot.Free)+len(s.shot.Lowered))
	var last, beforeLast uint64
	for _, j := range s.shot.Free {
		// An erased gate frees two columns and their sum.
		if label := s.labels[j]; label != last^beforeLast {
			erased, last, beforeLast = append(erased, j), label, last
		}
	}
	free, cheapest, byCost := len(erased), s.cheapest, s.byCost[:0]
	if len(s.shot.Lowered) > len(s.shot.Free)-s.table.AlwaysFree() {
		byCost = memory.Reserve(byCost, len(s.shot.Lowered))
		for _, j := range s.shot.Lowered {
			if cost := costs[j]; cost >= s.likelyBelow && cost > 0 {
				cheapest = min(cheapest, cost)
			} else if cost > 0 {
				byCost = append(byCost, uint64(cost)<<32|uint64(j))
			}
		}
	}
	if s.erased, s.byCost = erased, byCost; 100*(free+2*len(byCost)/3) > K[1]*graph.Checks() {
		return 0, false
	}
	slices.Sort(byCost)
	for _, key := range byCost {
		erased = append(erased, int32(key))
	}
	q.begin(graph, erased)
	for i, j := range erased {
		if !q.add(j) && i >= free && s.isLogical(erased[i:i+1]) || len(q.entries) > K[2]*graph.Checks() {
			return 0, false
		}
	}
	return cheapest, true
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
	if s.flips != nil && !s.isClose && K[20] > 0 {
		s.isClose = len(s.reduceWith(nil, both)) == 0 && s.isLogical(both)
	}
}

func (s *islands) foldChecks() {
	q := &s.quotient
	s.folds = memory.Resize(s.folds, len(s.plainFolds))
	folds, hot := s.folds, append(memory.Reserve(s.hot[:0], len(s.defects)+len(q.rows)), s.defects...)
	copy(folds, s.plainFolds)
	for i, c := range s.defects {
		folds[c] = fold{defects: 1 << (i & 63)}
	}
	for r := int32(len(q.rows) - 1); r > 0; r-- {
		pivot := q.rows[r].pivot
		folds[pivot] = fold{}
		if folds[pivot] = foldOf(folds, q.entriesOf(r)); folds[pivot].defects != 0 {
			hot = append(hot, pivot)
		}
	}
	s.hot = hot
}

func foldOf(folds []fold, checks []int32) (sum fold) {
	for _, c := range checks {
		sum.defects ^= folds[c].defects
		sum.upset ^= folds[c].upset
	}
	return sum
}

// cheapestSingle returns the cheapest column that explains all the defects, or the cost Never.
func (s *islands) cheapestSingle() (best int32, cost noise.Cost) {
	graph, folds, wanted := s.table.Checks, s.folds, fold{defects: 1<<len(s.defects) - 1}
	if cost = noise.Never; len(s.defects) > 64 {
		return best, cost
	}
	// Such a column has a check that leads to each defect, so take one that few lead to.
	var twice uint64
	for _, c := range s.hot[len(s.defects):] {
		twice |= folds[c].defects
	}
	lone := wanted.defects &^ twice
	if lone == 0 {
		lone = 1
	}
	for _, c := range s.hot {
		if folds[c].defects&lone&-lone == 0 {
			continue
		}
		for _, j := range graph.VariablesOf(c) {
			if foldOf(folds, graph.ChecksOf(j)) != wanted || s.shot.Costs[j] == noise.Never {
				continue
			}
			if cost != noise.Never {
				s.compare([]int32{best, j})
			}
			if s.shot.Costs[j] < cost {
				best, cost = j, s.shot.Costs[j]
			}
		}
	}
	return best, cost
}

func (s *islands) coverDefects(errors []int32) []int32 {
	s.findCandidates()
	s.cover.begin(len(s.defects), int64(s.cheapest)*int64(K[3])/100)
	for i := range s.candidates {
		s.cover.mayUse(&s.candidates[i].piece)
	}
	shift := 64 - bits.Len(uint(2*len(s.candidates)))
	s.buckets = memory.Zeroed(s.buckets, 1<<(64-shift))
	budget := mostPairsEach * len(s.candidates)
	for i := range s.candidates {
		own := &s.candidates[i]
		if !s.cover.weigh(&own.piece) {
			continue
		}
		if own.upset == 0 {
			s.cover.offer(own.piece)
			continue
		}
		bucket := &s.buckets[own.upset>>shift]
		own.twin, *bucket = *bucket, int32(i+1)
		for twin := own.twin; twin != 0; twin = s.candidates[twin-1].twin {
			if budget--; budget < 0 {
				return errors
			}
			if other := &s.candidates[twin-1]; other.upset == own.upset {
				s.cover.offerPair(own.piece, other.piece)
			}
		}
	}
	return s.cover.solve(errors, s.compare)
}

// mostPairsEach bounds the work on matrices with many columns alike.
const mostPairsEach = 32

// findCandidates lists the columns that flip a defect.
func (s *islands) findCandidates() {
	graph, folds, costs := s.table.Checks, s.folds, s.shot.Costs
	if s.clock++; s.clock == 1<<31 || len(s.seenAt) < len(costs) {
		s.seenAt, s.clock = memory.Zeroed(s.seenAt, max(len(costs), len(s.seenAt))), 1
	}
	candidates := s.candidates[:0]
	for _, c := range s.hot {
		// Defects are taken to be among the 64 nearest. If one is not, the answer won't explain the shot.
		base := 0
		if len(s.defects) > 64 {
			place, _ := slices.BinarySearch(s.defects, c)
			base = min(max(place-32, 0), len(s.defects)-64)
		}
		candidates = memory.Reserve(candidates, len(graph.VariablesOf(c)))
		for _, j := range graph.VariablesOf(c) {
			if s.seenAt[j] == s.clock {
				continue
			}
			s.seenAt[j] = s.clock
			if sum := foldOf(folds, graph.ChecksOf(j)); sum.defects != 0 && costs[j] != noise.Never {
				mask := bits.RotateLeft64(sum.defects, -base)
				skip := bits.TrailingZeros64(mask)
				own := piece{defects: mask >> (skip & 63), first: int32(base + skip), cost: int64(costs[j]), columns: [2]int32{j, noise.Dropped}}
				candidates = append(candidates, candidate{piece: own, upset: sum.upset})
			}
		}
	}
	s.candidates = candidates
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
