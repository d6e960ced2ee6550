package gf2

import (
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// A full block of packed rows is transposed straight from the caller's buffer, and back to it, a window of bits at a
// time. A row need not end on a word, so its last window is moved back to overlap the one before.

func (p *Planes) goesDirectly(rows Rows, count int) bool {
	return rows.Packed && count == 64*simd.Wide && rows.Stride() >= 8
}

// window returns the byte at which the window for the bytes from done on starts, and its length in words.
func window(done, stride int) (at, words int) {
	if words = simd.Quad; stride < 8*simd.Quad || stride-done <= 8 {
		words = 1
	}
	return min(done, stride-8*words), words
}

// ahead leads from a window to its share of the next block.
func (r Rows) ahead(at int) int {
	if r.IsFetched {
		return 0
	}
	return 64*simd.Wide*(r.Stride()+at) - at
}

// planesOf returns the planes of some words of a row, from a byte on.
func (p *Planes) planesOf(at, words int) []uint64 {
	return p.Data[8*at*simd.Wide:][:64*words*simd.Wide]
}

func (p *Planes) scratchToTurn() *[simd.TurnWords]uint64 {
	if *p.turning == nil {
		*p.turning = memory.Aligned[uint64](simd.TurnWords)
	}
	return (*[simd.TurnWords]uint64)(*p.turning)
}

func (p *Planes) loadDirectly(src Rows, first int) {
	for done, stride := 0, src.Stride(); done < stride; {
		at, words := window(done, stride)
		simd.ToPlanes(p.planesOf(at, words), src.Data[first*stride+at:], stride, src.ahead(at), p.scratchToTurn())
		done = at + 8*words
	}
	clear(p.Data[src.Bits*simd.Wide:])
}

func (p *Planes) storeDirectly(dst Rows, first int) {
	for done, stride := 0, dst.Stride(); done < stride; {
		at, words := window(done, stride)
		simd.ToRows(p.planesOf(at, words), dst.Data[first*stride+at:], stride, dst.ahead(at), p.scratchToTurn())
		done = at + 8*words
	}
}
