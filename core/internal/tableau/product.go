package tableau

import (
	"math/bits"

	"qpeel/core/internal/program"
	"qpeel/core/internal/support/memory"
)

// product is a product of Paulis in each lane, written out in full, in the form that a row has.
type product struct {
	phase phase
	// parts has the X part and the Z part of each column.
	parts [][2]uint64
	// used has a bit for each column that may have a factor. All that are set lie in its words from low up to high.
	used      []uint64
	low, high int
}

type factor struct {
	column int32
	x, z   uint64
}

func newProduct(columns int) product {
	return product{parts: memory.Make[[2]uint64](columns), used: memory.Make[uint64](columns/64 + 1), low: columns/64 + 1}
}

// multiply puts a factor to the right.
func (p *product) multiply(column int32, x, z uint64) {
	own, word := &p.parts[column], int(column>>6)
	p.phase.high ^= own[1] & x
	x, z = own[0]^x, own[1]^z
	own[0], own[1] = x, z
	p.used[word] = p.used[word]&^(1<<(column&63)) | min(x|z, 1)<<(column&63)
	p.low, p.high = min(p.low, word), max(p.high, word+1)
}

// phaseOfProduct returns that of some terms on different qubits, negated in some lanes.
func phaseOfProduct(terms []int32, negated uint64) phase {
	p := phase{0, negated}
	for _, term := range terms {
		if term&3 == program.Y {
			p.add(phaseOf(1), all)
		}
	}
	return p
}

// columns visits those that may have a factor, in order.
func (p *product) columns(visit func(column int32) bool) {
	for word := p.low; word < p.high; word++ {
		for rest := p.used[word]; rest != 0; rest &= rest - 1 {
			if !visit(int32(word<<6 | bits.TrailingZeros64(rest))) {
				return
			}
		}
	}
}

// first returns the first column that may have a factor, or -1 if there is none.
func (p *product) first() int32 {
	for ; p.low < p.high; p.low++ {
		if word := p.used[p.low]; word != 0 {
			return int32(p.low<<6 | bits.TrailingZeros64(word))
		}
	}
	p.low, p.high = len(p.used), 0
	return -1
}

func (p *product) drop(column int32) {
	p.parts[column] = [2]uint64{}
	p.used[column>>6] &^= 1 << (column & 63)
}

func (p *product) clear() {
	for column := p.first(); column >= 0; column = p.first() {
		p.drop(column)
	}
}

// weight counts factors in each lane, in binary. Only light products need to be told apart, so it stops at 15.
type weight struct{ one, two, four, eight uint64 }

func (w weight) full() uint64 { return w.one & w.two & w.four & w.eight }

func (w weight) plusOne(lanes uint64) weight {
	lanes &^= w.full()
	twos := w.one & lanes
	fours := w.two & twos
	return weight{w.one ^ lanes, w.two ^ twos, w.four ^ fours, w.eight | w.four&fours}
}

// below returns the lanes in which w is less than v.
func (w weight) below(v weight) uint64 {
	less := v.one &^ w.one
	less = v.two&^w.two | less&^(v.two^w.two)
	less = v.four&^w.four | less&^(v.four^w.four)
	return v.eight&^w.eight | less&^(v.eight^w.eight)
}

// weigh is right in the given lanes.
func (p *product) weigh(lanes uint64) (w weight) {
	for word := p.low; word < p.high && lanes&^w.full() != 0; word++ {
		for rest := p.used[word]; rest != 0; rest &= rest - 1 {
			own := &p.parts[word<<6|bits.TrailingZeros64(rest)]
			w = w.plusOne(own[0] | own[1])
		}
	}
	return w
}
