package lockstep

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

const (
	// Pruning a block costs about as much as solving this many tiny stopping sets, so it needs that many lanes to help.
	leastHits = 12
	// Codewords are pruned in groups of this size. In bounding its freedom, a lane that has one of a group counts as having all.
	prunedAtOnce = 8
	// After a block in which most of the pruning had to be undone, this many blocks go unpruned.
	restingBlocks = 8
)

// pruning is what it takes to undo the pruning of a block.
type pruning struct {
	// These are copies of the planes as they were before.
	erased, syndrome []uint64
	// freedom bounds, for each lane that was pruned, the dimension of its solutions before that.
	freedom [64 * simd.Wide]int32
	// resting is the number of blocks that are still to go unpruned.
	resting int
}

// PeelAndSettle does what the lanes' Begin and PeelAndSettle do, but may prune first: where a known codeword is wholly erased,
// it sets the last variable to 0, as the least solution would. That is the main saving at low erasure rates.
//
// Pruning changes no least solution. But a shot with more than gf2.MostFreedom free variables doesn't get the least, so its
// answer would depend on what earlier blocks had taught the solver. A pruned lane that may be one of those is therefore
// restored, and peeled again.
func (s *Solver) PeelAndSettle() (unsatisfied, violated simd.Mask) {
	p, lanes, isWorthIt := &s.pruning, s.lanes, s.codewords.hits >= leastHits
	if s.codewords.hits = 0; p.resting > 0 {
		p.resting--
	} else if isWorthIt {
		p.erased, p.syndrome = memory.Resize(p.erased, len(lanes.Erased.Data)), memory.Resize(p.syndrome, len(lanes.Syndrome.Data))
		copy(p.erased, lanes.Erased.Data)
		copy(p.syndrome, lanes.Syndrome.Data)
		pruned := s.prune()
		lanes.Begin()
		unsatisfied, violated = lanes.PeelAndSettle(s.stop)
		undone := s.mayBeTooFree(pruned)
		if s.codewords.hits = pruned.Count(); undone == (simd.Mask{}) {
			return unsatisfied, violated
		}
		if 2*undone.Count() > pruned.Count() {
			p.resting = restingBlocks
		}
		s.restore(undone)
		return lanes.PeelAndSettle(s.stop)
	}
	lanes.Begin()
	return lanes.PeelAndSettle(s.stop)
}

// restore takes the chosen lanes back to before pruning, and the others to before settling.
func (s *Solver) restore(chosen simd.Mask) {
	erased, last := s.lanes.Erased.Data, s.lanes.Erased.Width-1
	for i, before := range s.pruning.erased {
		erased[i] |= before & chosen[i&last]
	}
	s.lanes.Value.Clear(chosen)
	copy(s.lanes.Syndrome.Data, s.pruning.syndrome)
}

func (s *Solver) prune() (pruned simd.Mask) {
	clear(s.pruning.freedom[:])
	shots, rows := simd.Shots{Width: s.lanes.Erased.Width, Erased: s.lanes.Erased.Data}, s.codewords.rows
	for start := rows.Start; len(start) > 1; start = start[min(prunedAtOnce, len(start)-1):] {
		hit := simd.Prune(&shots, simd.Sparse{Start: start[:min(prunedAtOnce+1, len(start))], Index: rows.Index})
		for lane := range hit.All {
			s.pruning.freedom[lane] += prunedAtOnce
		}
		pruned = pruned.Or(hit)
	}
	return pruned
}

// mayBeTooFree returns the pruned lanes that may have had more than gf2.MostFreedom free variables. To be safe it counts
// one for each variable that was pruned, and one for each that peeling has left.
func (s *Solver) mayBeTooFree(pruned simd.Mask) (found simd.Mask) {
	freedom, erased := &s.pruning.freedom, s.lanes.Erased
	s.open = erased.Occupied(pruned, s.marks, s.open)
	for _, at := range s.open {
		w := int(at) & (erased.Width - 1)
		for word := erased.Data[at] & pruned[w]; word != 0; word &= word - 1 {
			freedom[64*w+gf2.Lowest(word)]++
		}
	}
	for lane := range pruned.All {
		if freedom[lane] > gf2.MostFreedom {
			found.Add(lane)
		}
	}
	return found
}
