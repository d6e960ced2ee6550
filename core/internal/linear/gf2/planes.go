package gf2

import (
	"math/bits"

	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// Planes is a block of shots, bit-sliced. Plane i holds bit i of every shot: lane l is bit l%64 of
// Data[i*Width+l/64]. The number of planes is padded to a multiple of 64 with planes of zeros.
type Planes struct {
	Data  []uint64
	Width int
	words int    // in one shot
	rows  Vector // Width shots on their way in or out
	// turning is made on first use, and shared with views.
	turning *[]uint64
}

// NewPlanes returns zeros for 64·width shots of the given length. width is 1 or simd.Wide.
func NewPlanes(length, width int) *Planes { return newPlanes(length, width, 0) }

// NewPlanesBeside is NewPlanes for planes that are used in step with others. Large buffers all start on a page, so that
// like planes of two would compete for the same lines of the cache.
func NewPlanesBeside(length, width int) *Planes { return newPlanes(length, width, quarterPage) }

const quarterPage = 4096 / 4 / 8

func newPlanes(length, width, skipped int) *Planes {
	words := Words(length)
	data := memory.Aligned[uint64](skipped + 64*words*width)[skipped:]
	return &Planes{data, width, words, memory.Make[uint64](words * width), new([]uint64)}
}

// First returns a view of the first planes, for shots of that length. Loading it also clears the planes of its padding.
func (p *Planes) First(length int) *Planes {
	words := Words(length)
	return &Planes{p.Data[:64*words*p.Width], p.Width, words, p.rows[:words*p.Width], p.turning}
}

// Plane returns the words of plane i.
func (p *Planes) Plane(i int) []uint64 { return p.Data[i*p.Width : (i+1)*p.Width] }

// Bit returns bit i of one lane.
func (p *Planes) Bit(i int32, lane int) uint8 {
	return uint8(p.Data[int(i)*p.Width+lane>>6] >> (lane & 63) & 1)
}

// Flip inverts bit i of one lane.
func (p *Planes) Flip(i int32, lane int) { p.Data[int(i)*p.Width+lane>>6] ^= 1 << (lane & 63) }

// FlipAll inverts those bits of the chosen lanes.
func (p *Planes) FlipAll(bits []int32, chosen simd.Mask) {
	for _, i := range bits {
		simd.Xor(p.Plane(int(i)), p.Plane(int(i)), chosen[:])
	}
}

// AnyOf returns the lanes that have a 1 in a marked plane.
func (p *Planes) AnyOf(isMarked []bool) (lanes simd.Mask) {
	for i, counts := range isMarked {
		if counts {
			for w, word := range p.Plane(i) {
				lanes[w&(simd.Wide-1)] |= word
			}
		}
	}
	return lanes
}

// Clear zeroes the chosen lanes.
func (p *Planes) Clear(chosen simd.Mask) {
	for i := range p.Data {
		p.Data[i] &^= chosen[i&(p.Width-1)]
	}
}

// Occupied lists the places in Data of the words that have a 1 in a chosen lane. marks needs a bit for each word.
func (p *Planes) Occupied(chosen simd.Mask, marks Vector, list []int32) []int32 {
	simd.MarkWords(marks, p.Data, p.Width, &chosen)
	return marks.AppendOnes(list[:0])
}

// Load fills the first count lanes with the shots of src from first on, and clears the others.
func (p *Planes) Load(src Rows, first, count int) error {
	if p.goesDirectly(src, count) {
		p.loadDirectly(src, first)
		return nil
	}
	for bit := range 64 {
		for w := range p.Width {
			if lane := 64*w + bit; lane >= count {
				clear(p.row(w))
			} else if err := src.Read(first+lane, p.row(w)); err != nil {
				return err
			}
		}
		p.scatter(bit)
	}
	simd.Transpose(p.Data, p.Width)
	return nil
}

// Store writes the first count lanes to the shots of dst from first on. It leaves the planes undefined.
func (p *Planes) Store(dst Rows, first, count int) {
	if p.goesDirectly(dst, count) {
		p.storeDirectly(dst, first)
		return
	}
	p.Drain(simd.FirstLanes(count), func(lane int, shot Vector) { dst.Write(first+lane, shot) })
}

// Drain calls visit with the bits of each chosen lane, in no set order. It leaves the planes undefined.
func (p *Planes) Drain(chosen simd.Mask, visit func(lane int, shot Vector)) {
	var anyWord uint64
	for _, word := range chosen {
		anyWord |= word
	}
	if anyWord != 0 {
		simd.Transpose(p.Data, p.Width)
	}
	for ; anyWord != 0; anyWord &= anyWord - 1 {
		bit := bits.TrailingZeros64(anyWord)
		p.gather(bit)
		for w := range p.Width {
			if chosen[w]>>bit&1 != 0 {
				visit(64*w+bit, p.row(w))
			}
		}
	}
}

func (p *Planes) row(w int) Vector { return p.rows[w*p.words : (w+1)*p.words] }

// scatter moves the waiting rows to the words that transposition turns into their lanes, a whole cache line at a time.
func (p *Planes) scatter(bit int) {
	if p.Width == 1 {
		for j, word := range p.rows {
			p.Data[64*j+bit] = word
		}
		return
	}
	r0, r1, r2, r3, r4, r5, r6, r7 := p.eightRows()
	for j := range r0 {
		line := (*[simd.Wide]uint64)(p.Data[(64*j+bit)*simd.Wide:])
		line[0], line[1], line[2], line[3] = r0[j], r1[j], r2[j], r3[j]
		line[4], line[5], line[6], line[7] = r4[j], r5[j], r6[j], r7[j]
	}
}

// gather undoes scatter.
func (p *Planes) gather(bit int) {
	if p.Width == 1 {
		for j := range p.rows {
			p.rows[j] = p.Data[64*j+bit]
		}
		return
	}
	r0, r1, r2, r3, r4, r5, r6, r7 := p.eightRows()
	for j := range r0 {
		line := (*[simd.Wide]uint64)(p.Data[(64*j+bit)*simd.Wide:])
		r0[j], r1[j], r2[j], r3[j] = line[0], line[1], line[2], line[3]
		r4[j], r5[j], r6[j], r7[j] = line[4], line[5], line[6], line[7]
	}
}

func (p *Planes) eightRows() (_, _, _, _, _, _, _, _ Vector) {
	r, n := p.rows, p.words
	return r[:n], r[n:][:n], r[2*n:][:n], r[3*n:][:n], r[4*n:][:n], r[5*n:][:n], r[6*n:][:n], r[7*n:][:n]
}
