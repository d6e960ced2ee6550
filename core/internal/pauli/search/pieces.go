package search

import (
	"math/bits"
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
)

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

func (s *islands) coverDefects(errors []int32, cheapest noise.Cost) []int32 {
	s.findCandidates()
	s.cover.begin(len(s.defects), int64(cheapest)*tolerance/100)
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
