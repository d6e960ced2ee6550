package frames

import (
	"crypto/sha256"
	"encoding/binary"

	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// generator seeds with a hash, so that near seeds and blocks give unrelated streams.
func generator(seed, block, purpose uint64) simd.Xoshiro {
	var key [24]byte
	for i, part := range [...]uint64{seed, block, purpose} {
		binary.LittleEndian.PutUint64(key[8*i:], part)
	}
	state, order := sha256.Sum256(key[:]), binary.LittleEndian
	return simd.Xoshiro{A: order.Uint64(state[:]), B: order.Uint64(state[8:]), C: order.Uint64(state[16:]), D: order.Uint64(state[24:])}
}

// Each purpose has generators of its own, so that leaving out the coins changes no fault.
const (
	forFaults = iota
	forCoins
)

const poolPlanes = 32

// bitPool hands out planes of fair bits.
type bitPool struct {
	generators    simd.Generators
	pool, scratch []uint64
	used          int
}

func (b *bitPool) seed(seed, block, purpose uint64) {
	if b.pool == nil {
		b.pool, b.scratch = memory.Aligned[uint64](poolPlanes*simd.Wide), memory.Aligned[uint64](poolPlanes*simd.Wide)
	}
	for w := range simd.Wide {
		x, g := generator(seed, block, purpose*simd.Wide+uint64(w)), &b.generators
		g[0][w], g[1][w], g[2][w], g[3][w] = x.A, x.B, x.C, x.D
	}
	b.used = poolPlanes
}

func (b *bitPool) refill() {
	for i := range poolPlanes {
		Planes(b.scratch)[i] = ones
	}
	simd.Compare(b.pool, b.scratch, simd.Wide, &b.generators, 1<<63, 1)
	b.used = 0
}

// next returns a plane that lasts until the next call.
func (b *bitPool) next() *Plane {
	if b.used == poolPlanes {
		b.refill()
	}
	b.used++
	return &Planes(b.pool)[b.used-1]
}

// draw is what one fault needs.
type draw struct {
	wait   float64
	choice uint64
}

// draws makes them many at a time, so that the CPU can overlap their logarithms.
type draws struct {
	bits  bitPool
	ready [poolPlanes * simd.Wide / 2]draw
	used  int
}

func (d *draws) seed(seed, block uint64) {
	d.bits.seed(seed, block, forFaults)
	d.used = len(d.ready)
}

// rest returns some that are unused. The caller adds to d.used.
func (d *draws) rest() []draw {
	if d.used == len(d.ready) {
		d.bits.refill()
		words := (*[poolPlanes * simd.Wide]uint64)(d.bits.pool)
		for i := range d.ready {
			d.ready[i] = draw{exponential(words[2*i]), words[2*i+1]}
		}
		d.used = 0
	}
	return d.ready[d.used:]
}
