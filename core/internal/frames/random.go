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
	state, read := sha256.Sum256(key[:]), binary.LittleEndian.Uint64
	return simd.Xoshiro{A: read(state[:]), B: read(state[8:]), C: read(state[16:]), D: read(state[24:])}
}

const poolPlanes = 32

// coins hands out planes of fair bits. They have generators of their own, so that leaving them out changes no fault.
type coins struct {
	generators    simd.Generators
	pool, scratch []uint64
	used          int
}

func (c *coins) seed(seed, block uint64) {
	if c.pool == nil {
		c.pool, c.scratch = memory.Aligned[uint64](poolPlanes*simd.Wide), memory.Aligned[uint64](poolPlanes*simd.Wide)
	}
	for w := range simd.Wide {
		x, g := generator(seed, block, uint64(1+w)), &c.generators
		g[0][w], g[1][w], g[2][w], g[3][w] = x.A, x.B, x.C, x.D
	}
	c.used = poolPlanes
}

// next returns a plane that lasts until the next call.
func (c *coins) next() *Plane {
	if c.used == poolPlanes {
		for i := range poolPlanes {
			Planes(c.scratch)[i] = ones
		}
		simd.Compare(c.pool, c.scratch, simd.Wide, &c.generators, 1<<63, 1)
		c.used = 0
	}
	c.used++
	return &Planes(c.pool)[c.used-1]
}
