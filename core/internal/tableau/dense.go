package tableau

import (
	"math/bits"

	"qpeel/core/internal/program"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// dense is one state, as the inverse of a Clifford operation that makes it from |0...0> (Gidney, arXiv:2103.02202). Its memory is
// the square of the qubits, but its time hardly depends on how they are entangled. It ignores every argument of lanes.
type dense struct {
	// rows has, for each part, the Pauli that it was at the start. One with no X part is a stabilizer, up to its sign.
	rows    []pauli
	scratch [4]pauli
	// isMarked is scratch space too, and is false between operations.
	isMarked []bool
	stop     *interrupt.Line
	work     int
}

// pauli is i to some power, times its X parts, times its Z parts. Each word has those of 64 qubits.
type pauli struct {
	power int32
	words [][2]uint64
}

// multiply puts q to the right.
func (p *pauli) multiply(q *pauli) {
	var crossings uint64
	words := p.words[:len(q.words)]
	for i := range q.words {
		own, other := &words[i], &q.words[i]
		crossings ^= own[1] & other[0]
		own[0], own[1] = own[0]^other[0], own[1]^other[1]
	}
	p.power += q.power + 2*int32(bits.OnesCount64(crossings))
}

// firstX returns the first qubit with an X part, or -1.
func (p *pauli) firstX() int {
	for i, word := range p.words {
		if word[0] != 0 {
			return i<<6 | bits.TrailingZeros64(word[0])
		}
	}
	return -1
}

func newDense(qubits int, stop *interrupt.Line) *dense {
	d, size := &dense{rows: memory.Make[pauli](2 * qubits), isMarked: memory.Make[bool](2 * qubits), stop: stop}, qubits/64+1
	words := memory.Make[[2]uint64](2 * qubits * size)
	for part := range d.rows {
		d.rows[part].words = words[part*size:][:size]
		d.rows[part].words[part>>7][part&1] = 1 << (part >> 1 & 63)
		d.spend()
	}
	for i := range d.scratch {
		d.scratch[i].words = memory.Make[[2]uint64](size)
	}
	return d
}

// spend counts an operation on a row.
func (d *dense) spend() {
	if d.work++; d.work&1023 == 0 {
		d.stop.Poll()
	}
}

// load writes to a scratch row what a product of terms was at the start.
func (d *dense) load(i int, terms ...int32) *pauli {
	p := &d.scratch[i]
	p.power = 0
	clear(p.words)
	for _, term := range terms {
		for part := range int32(2) {
			if term>>part&1 != 0 {
				p.multiply(&d.rows[term>>2<<1|part])
			}
		}
		p.power += term & (term >> 1) & 1 // Y is iXZ
		d.spend()
	}
	return p
}

// anticommutingParts visits the parts that anticommute with a product of terms.
func anticommutingParts(terms ...int32) func(visit func(part int32) bool) {
	return func(visit func(part int32) bool) {
		for _, term := range terms {
			if term&program.Z != 0 && !visit(term>>2<<1) || term&program.X != 0 && !visit(term>>2<<1|1) {
				return
			}
		}
	}
}

func (d *dense) Controlled(first, second int32, _ uint64) {
	a, b := d.load(0, first), d.load(1, second)
	for part := range anticommutingParts(first) {
		d.rows[part].multiply(b)
	}
	for part := range anticommutingParts(second) {
		d.rows[part].multiply(a)
	}
}

func (d *dense) Rotate(terms []int32, isReversed int32, _ uint64) {
	axis := d.load(0, terms...)
	axis.power += 3 + isReversed&1<<1
	for part := range anticommutingParts(terms...) {
		d.rows[part].multiply(axis)
	}
}

func (d *dense) flip(term int32) {
	for part := range anticommutingParts(term) {
		d.rows[part].power += 2
	}
}

func (d *dense) Local(qubit, gate int32) {
	images := localImages(gate)
	d.undo(images[:], 2*qubit, 2*qubit+1)
}

func (d *dense) Swap(a, b int32) {
	first, second := (*[2]pauli)(d.rows[2*a:]), (*[2]pauli)(d.rows[2*b:])
	*first, *second = *second, *first
}

func (d *dense) Pair(a, b, gate int32, _ uint64) {
	images := pairImages(gate)
	d.undo(images[:], 2*a, 2*a+1, 2*b, 2*b+1)
}

// undo gives each of a gate's parts the row of the product that the gate turns into it. Lane k tries the product of the parts
// that are the bits of k.
func (d *dense) undo(images []image, parts ...int32) {
	var turned phase
	after := transform(images, [4]uint64{0xaaaa, 0xcccc, 0xf0f0, 0xff00}, &turned)
	for i := range parts {
		lanes := all
		for j := range parts {
			lanes &= after[j] ^ everyLane(^(1 << i >> j))
		}
		k, p := bits.TrailingZeros64(lanes), d.load(i)
		for j, part := range parts {
			if k>>j&1 != 0 {
				p.multiply(&d.rows[part])
			}
		}
		p.power -= int32(turned.low>>k&1 | turned.high>>k&1<<1)
	}
	for i, part := range parts {
		d.rows[part], d.scratch[i] = d.scratch[i], d.rows[part]
	}
	d.spend()
}

func (d *dense) peek(terms []int32) (result uint64, isFixed bool) {
	p := d.load(0, terms...)
	return everyLane(p.power >> 1), p.firstX() < 0
}

// Measure makes a random result +1. If M has an X part on a qubit, then 1 + M takes |0...0> where 1 + MZ does, with the Z on that
// qubit. The latter is a quarter turn, so it multiplies the rows that anticommute with MZ by that.
func (d *dense) Measure(terms []int32, _ uint64) uint64 {
	if result, isFixed := d.peek(terms); isFixed {
		return result
	}
	turn := &d.scratch[0]
	word, bit := turn.firstX()>>6, uint64(1)<<(turn.firstX()&63)
	turn.words[word][1] ^= bit
	for part := range anticommutingParts(terms...) {
		d.isMarked[part] = true
	}
	for part := range d.rows {
		if own := &d.rows[part]; (own.words[word][0]&bit != 0) != d.isMarked[part] {
			own.multiply(turn)
		}
	}
	clear(d.isMarked)
	d.stop.Poll()
	return 0
}

func (d *dense) size() (factors int) {
	for _, own := range d.rows {
		for _, word := range own.words {
			factors += bits.OnesCount64(word[0])
		}
		d.spend()
	}
	return factors
}

// stabilizers returns what each Z at the start has become. That anticommutes with the parts whose rows have an X there.
func (d *dense) stabilizers() (generators sparse.Lists) {
	var ofTerms sparse.Lists
	for term := range int32(2 * len(d.rows)) {
		for i, x := range d.rows[term>>2<<1|1].words {
			z := d.rows[term>>2<<1].words[i]
			for rest := (x[0] | z[0]) & (x[0] ^ everyLane(^term)) & (z[0] ^ everyLane(^term>>1)); rest != 0; rest &= rest - 1 {
				ofTerms.Add(int32(i<<6 | bits.TrailingZeros64(rest)))
			}
		}
		ofTerms.End()
		d.spend()
	}
	generators.Transpose(ofTerms, len(d.rows)/2)
	return generators
}
