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
	own[0], own[1] = own[0]^x, own[1]^z
	p.used[word] |= 1 << (column & 63)
	p.low, p.high = min(p.low, word), max(p.high, word+1)
}

// load makes an empty product that of some terms, negated in some lanes.
func (p *product) load(terms []int32, negated uint64) {
	p.phase = phase{0, negated}
	for _, term := range terms {
		if p.multiply(term>>2, everyLane(term), everyLane(term>>1)); term&3 == program.Y {
			p.phase.add(phaseOf(1), all)
		}
	}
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

// weight counts factors in each lane, in binary. Only light products need to be told apart, so heavy marks 16 or more.
type weight struct{ one, two, four, eight, heavy uint64 }

func (w weight) plusOne(lanes uint64) weight {
	twos := w.one & lanes
	fours := w.two & twos
	eights := w.four & fours
	return weight{w.one ^ lanes, w.two ^ twos, w.four ^ fours, w.eight ^ eights, w.heavy | w.eight&eights}
}

// below returns the lanes in which w is less than v, and is not heavy.
func (w weight) below(v weight) uint64 {
	less := v.one &^ w.one
	less = v.two&^w.two | less&^(v.two^w.two)
	less = v.four&^w.four | less&^(v.four^w.four)
	less = v.eight&^w.eight | less&^(v.eight^w.eight)
	return (less | v.heavy) &^ w.heavy
}

// weigh is right in the given lanes.
func (p *product) weigh(lanes uint64) (w weight) {
	for column := range p.columns {
		if w = w.plusOne(p.parts[column][0] | p.parts[column][1]); lanes&^w.heavy == 0 {
			break
		}
	}
	return w
}
