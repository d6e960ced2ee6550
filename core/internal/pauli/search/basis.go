package search

import (
	"math/bits"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/support/sparse"
)

// basisChecks bounds a basis, which takes checks²/4 bytes: 256 MB at the limit.
const basisChecks = 1 << 15

// basis is the usual exchange: a basis of the syndromes, with a slot for each check. A slot starts open, holding the syndrome of its
// check alone, and is then given to a column. The slots of free columns drop out of all expansions, since they
// cost nothing.
type basis struct {
	// columns lists the checks of each.
	columns sparse.Lists
	stop    *interrupt.Line
	words   int
	// Row c of expansions is check c in terms of the slots. parities is its transpose: row s has the checks whose
	// parity says if slot s is needed. Both are sparse for long, so keeping both saves searching either.
	expansions, parities []uint64
	open                 gf2.Vector
	// answer is the expansion of the syndrome, and sum that of the column last looked at.
	answer, sum gf2.Vector
	columnIn    []int32
	freeSlots   []int32
	syndrome    gf2.Vector
	needed      []int32
	slotCost    []noise.Cost

	folds []simd.Sum
	found []int32
	swaps []swap
}

// turnTo takes a matrix of m checks.
func (b *basis) turnTo(m int, columns sparse.Lists, stop *interrupt.Line) *basis {
	b.columns, b.stop, b.words = columns, stop, (gf2.Words(m)+simd.Quad-1)/simd.Quad*simd.Quad
	b.expansions, b.parities = aligned(b.expansions, m*b.words), aligned(b.parities, m*b.words)
	b.open, b.answer, b.sum, b.syndrome = aligned(b.open, b.words), aligned(b.answer, b.words), aligned(b.sum, b.words), aligned(b.syndrome, b.words)
	b.columnIn, b.freeSlots, b.needed = memory.Resize(b.columnIn, m), memory.Resize(b.freeSlots, m), memory.Resize(b.needed, m)
	b.slotCost, b.folds, b.found = memory.Resize(b.slotCost, m), memory.Resize(b.folds, m), memory.Resize(b.found, columns.Len())
	return b
}

// aligned is memory.Resize for what vector kernels work on.
func aligned[T any](s []T, n int) []T {
	if n <= cap(s) && s != nil {
		return s[:n]
	}
	return memory.Aligned[T](n)
}

func (b *basis) parity(slot int32) gf2.Vector { return b.parities[int(slot)*b.words:][:b.words] }

func (b *basis) reset(defects []int32) {
	clear(b.expansions)
	clear(b.parities)
	clear(b.open)
	for c := range len(b.columnIn) {
		word, bit := c>>6, uint64(1)<<(c&63)
		b.expansions[c*b.words+word], b.parities[c*b.words+word] = bit, bit
		b.open[word] |= bit
	}
	clear(b.syndrome)
	for _, c := range defects {
		b.syndrome.Flip(int(c))
	}
	copy(b.answer, b.syndrome)
	b.freeSlots = b.freeSlots[:0]
}

// look expands column j into sum, and reports whether it is independent of the columns in the basis.
func (b *basis) look(j int32) bool {
	return simd.SumRows(b.sum, b.expansions, b.columns.Of(j), b.open)
}

func (b *basis) eliminate(shot *problem, order []int32, enough int) bool {
	b.reset(shot.defects)
	for _, j := range shot.free {
		b.insert(j, 0)
	}
	for i, j := range order {
		if i >= enough && i%16 == 0 && b.isSolved() {
			break
		}
		if cost := shot.costs[j]; cost != 0 && cost != noise.Never {
			b.insert(j, cost)
		}
	}
	return b.isSolved()
}

// insert gives column j an open slot, if it is independent of the columns in the basis.
func (b *basis) insert(j int32, cost noise.Cost) {
	if !b.look(j) {
		return
	}
	slot := firstOfBoth(b.sum, b.open)
	b.open.Flip(int(slot))
	if b.pivot(j, slot, cost); cost == 0 {
		b.freeSlots = append(b.freeSlots, slot)
	}
}

// pivot puts the column last looked at, j, in a slot of its expansion.
func (b *basis) pivot(j, slot int32, cost noise.Cost) {
	if b.columnIn[slot], b.slotCost[slot] = j, cost; slot&63 == 0 {
		b.stop.Poll()
	}
	b.sum.Flip(int(slot))
	simd.AddToRows(b.parities, b.sum, b.parity(slot))
	b.sum.Add(int(slot), uint8(gf2.Count(cost == 0)))
	simd.AddToRows(b.expansions, b.parity(slot), b.sum)
	if b.answer.Bit(int(slot)) != 0 {
		simd.Xor(b.answer, b.answer, b.sum)
	}
}

// isSolved reports whether the columns in the basis explain the syndrome.
func (b *basis) isSolved() bool { return firstOfBoth(b.answer, b.open) < 0 }

func firstOfBoth(a, b gf2.Vector) int32 {
	for w, word := range a {
		if both := word & b[w]; both != 0 {
			return int32(64*w + bits.TrailingZeros64(both))
		}
	}
	return -1
}

// neededSlots lists the slots of the answer, until the next call.
func (b *basis) neededSlots() []int32 { return b.answer.AppendOnes(b.needed[:0]) }

// correction appends the columns of the answer, and then the free ones, last first. It uses up the syndrome.
func (b *basis) correction(errors []int32) []int32 {
	use := func(slot int32) {
		errors = memory.Append(errors, b.columnIn[slot])
		for _, c := range b.columns.Of(b.columnIn[slot]) {
			b.syndrome.Flip(int(c))
		}
	}
	for _, slot := range b.neededSlots() {
		use(slot)
	}
	for i := len(b.freeSlots) - 1; i >= 0; i-- {
		if b.parity(b.freeSlots[i]).Dot(b.syndrome) != 0 {
			use(b.freeSlots[i])
		}
	}
	return errors
}

// cycle appends column j and the columns of the basis that add up to it. It uses up the answer.
func (b *basis) cycle(j int32, columns []int32) []int32 {
	b.look(j)
	copy(b.answer, b.sum)
	clear(b.syndrome)
	for _, c := range b.columns.Of(j) {
		b.syndrome.Flip(int(c))
	}
	return b.correction(memory.Append(columns, j))
}
