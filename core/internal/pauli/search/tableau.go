package search

import (
	"math/bits"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/tanner"
)

const tableauChecks = 64

// tableau is the exchange for up to tableauChecks. A column is then one word, so it keeps the expansion of every
// candidate up to date, which is far cheaper than the calls that a basis makes for each.
type tableau struct {
	wordOf []uint64
	// words has the expansions of columns, then that of the syndrome, then room for a pivot.
	words      []uint64
	columns    []int32
	open, paid uint64
	columnIn   [64]int32
	slotCost   [64]noise.Cost
}

func (t *tableau) turnTo(checks *tanner.Graph) *tableau {
	n := checks.Variables()
	t.wordOf, t.words, t.columns = memory.Zeroed(t.wordOf, n), aligned(t.words, 2*n+2*simd.Quad), memory.Resize(t.columns, 2*n)
	for j := range t.wordOf {
		for _, c := range checks.ChecksOf(int32(j)) {
			t.wordOf[j] |= 1 << c
		}
	}
	return t
}

func (t *tableau) answer() uint64 { return t.words[len(t.columns)] }

func (t *tableau) eliminate(shot *problem, order []int32, _ int) bool {
	columns, count := t.columns[:cap(t.columns)], copy(t.columns[:cap(t.columns)], shot.free)
	for _, j := range order {
		columns[count] = j
		count += gf2.Count(uint32(shot.costs[j]-1) < uint32(noise.Never-1)) // neither free nor impossible
	}
	t.columns, t.words = columns[:count], t.words[:(count+1+simd.Quad)/simd.Quad*simd.Quad]
	for i, j := range t.columns {
		t.words[i] = t.wordOf[j]
	}
	t.words[count], t.open, t.paid = 0, ^uint64(0), 0
	for _, c := range shot.defects {
		t.words[count] |= 1 << (c & 63)
	}
	for i, j := range t.columns {
		if slots := t.words[i] & t.open; slots != 0 {
			t.pivot(i, bits.TrailingZeros64(slots), shot.costs[j])
		}
	}
	return t.answer()&t.open == 0
}

func (t *tableau) pivot(i, slot int, cost noise.Cost) {
	bit, last := uint64(1)<<(slot&63), len(t.words)-1
	t.words[last] = t.words[i] ^ bit
	simd.Eliminate(t.words, len(t.words), last, bit)
	t.columnIn[slot&63], t.slotCost[slot&63] = t.columns[i], cost
	t.open, t.paid = t.open&^bit, t.paid|bit*uint64(gf2.Count(cost > 0))
}

func (t *tableau) descend(shot *problem, _ []int32) int64 {
	for {
		needed, best, bestGain := t.answer()&t.paid, -1, int64(0)
		others := t.paid &^ needed
		for i, word := range t.words[:len(t.columns)] {
			if !mayGain(word&needed, word&others) {
				continue
			}
			if gain := t.costOf(word&needed) - t.costOf(word&others) - int64(shot.costs[t.columns[i]]); gain > bestGain {
				best, bestGain = i, gain
			}
		}
		if best < 0 {
			return t.costOf(needed)
		}
		t.pivot(best, bits.TrailingZeros64(t.words[best]&needed), shot.costs[t.columns[best]])
	}
}

func (t *tableau) costOf(slots uint64) (cost int64) {
	for ; slots != 0; slots &= slots - 1 {
		cost += int64(t.slotCost[bits.TrailingZeros64(slots)&63])
	}
	return cost
}

func (t *tableau) correction(errors []int32) []int32 {
	for slots := t.answer(); slots != 0; slots &= slots - 1 {
		errors = memory.Append(errors, t.columnIn[bits.TrailingZeros64(slots)&63])
	}
	return errors
}
