package frames

import (
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// Lanes is the number of shots in a block.
const Lanes = 64 * simd.Wide

// Plane has a bit for each shot of a block.
type Plane [simd.Wide]uint64

// Planes views the words of wide planes.
func Planes(words []uint64) []Plane { return memory.View[Plane](words) }

var ones = Plane(simd.FirstLanes(Lanes))

func (p *Plane) xor(q *Plane) {
	p[0] ^= q[0]
	p[1] ^= q[1]
	p[2] ^= q[2]
	p[3] ^= q[3]
	p[4] ^= q[4]
	p[5] ^= q[5]
	p[6] ^= q[6]
	p[7] ^= q[7]
}

// xorWhere adds q in the lanes of mask.
func (p *Plane) xorWhere(q, mask *Plane) {
	for w := range p {
		p[w] ^= q[w] & mask[w]
	}
}

func (p *Plane) or(q *Plane) {
	for w := range p {
		p[w] |= q[w]
	}
}

func (p *Plane) clear(lanes *Plane) {
	for w := range p {
		p[w] &^= lanes[w]
	}
}

func (p *Plane) invertIf(bit int32) {
	if bit&1 != 0 {
		p.xor(&ones)
	}
}

func (p *Plane) set(lane int)  { p[lane>>6&7] |= 1 << (lane & 63) }
func (p *Plane) flip(lane int) { p[lane>>6&7] ^= 1 << (lane & 63) }
