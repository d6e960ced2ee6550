package search

import (
	"cmp"
	"math/bits"
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// mayGain judges a swap by counting alone: the slots that it would drop from the answer, and those that it would add.
// One that adds many more could gain only if costs differed wildly.
func mayGain(dropped, added uint64) bool {
	return 2*bits.OnesCount64(dropped) > bits.OnesCount64(added)
}

type swap struct {
	gain   int64
	column int32
}

// descend finds the swaps that would make the answer cheaper, makes them from the best down if they still would, and
// starts again. Folding each expansion into two words rules out nearly all columns for a few instructions each.
func (b *basis) descend(shot *problem, order []int32) (cost int64) {
	for isMoving := true; isMoving; {
		b.stop.Poll()
		simd.FoldRows(b.folds, b.expansions, b.answer)
		swaps := b.swaps[:0]
		for _, j := range b.promising(order) {
			if gain := b.gain(j, shot.costs[j]); gain > 0 {
				swaps = memory.Append(swaps, swap{gain, j})
			}
		}
		slices.SortStableFunc(swaps, func(x, y swap) int { return cmp.Compare(y.gain, x.gain) })
		for _, s := range swaps {
			if b.gain(s.column, shot.costs[s.column]) > 0 {
				b.pivot(s.column, firstOfBoth(b.sum, b.answer), shot.costs[s.column])
			}
		}
		b.swaps, isMoving = swaps, len(swaps) > 0
	}
	for _, slot := range b.neededSlots() {
		cost += int64(b.slotCost[slot])
	}
	return cost
}

func (b *basis) promising(order []int32) []int32 {
	folds, found := b.folds, b.found[:0]
	for _, j := range order {
		var dropped, added uint64
		for _, c := range b.columns.Of(j) {
			dropped, added = dropped^folds[c][0], added^folds[c][1]
		}
		if mayGain(dropped, added) {
			found = append(found, j)
		}
	}
	return found
}

// gain looks at column j, and returns what swapping it in would save, or anything up to 0 if nothing.
func (b *basis) gain(j int32, cost noise.Cost) int64 {
	if cost == noise.Never || b.look(j) {
		return 0
	}
	return b.saving(cost)
}

// saving is the gain of the column last looked at, which has that cost. It may be negative.
func (b *basis) saving(cost noise.Cost) int64 {
	gain := -int64(cost)
	for w, word := range b.sum {
		for ; word != 0; word &= word - 1 {
			bit := bits.TrailingZeros64(word)
			gain += int64(b.slotCost[64*w+bit]) * (int64(b.answer[w]>>bit&1)*2 - 1)
		}
	}
	return gain
}
