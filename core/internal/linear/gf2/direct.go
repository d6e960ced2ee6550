package gf2

import "qpeel/core/internal/support/simd"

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

// planesOf returns the planes of some words of a row, from a byte on.
func (p *Planes) planesOf(at, words int) []uint64 {
	return p.Data[8*at*simd.Wide:][:64*words*simd.Wide]
}

func (p *Planes) loadDirectly(src Rows, first int) {
	stride := src.Stride()
	for done := 0; done < stride; {
		at, words := window(done, stride)
		simd.Deal(p.planesOf(at, words), src.Data[first*stride+at:], stride)
		simd.Transpose(p.planesOf(at, words), simd.Wide)
		done = at + 8*words
	}
	clear(p.Data[src.Bits*simd.Wide:])
}

func (p *Planes) storeDirectly(dst Rows, first int) {
	var scratch [64 * simd.Quad * simd.Wide]uint64
	stride := dst.Stride()
	for done := 0; done < stride; {
		at, words := window(done, stride)
		done = at + 8*words
		tiles := p.planesOf(at, words)
		if next, _ := window(done, stride); next < done && done < stride { // whose planes must stay as they are
			tiles = scratch[:copy(scratch[:], tiles)]
		}
		simd.Transpose(tiles, simd.Wide)
		simd.Collect(tiles, dst.Data[first*stride+at:], stride)
	}
}
