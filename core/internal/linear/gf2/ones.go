package gf2

import (
	"math/bits"

	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// Ones lists the ones in each lane of some sparse planes. Unlike Drain it leaves them as they are, and its work is mostly
// in the ones.
type Ones struct {
	planes *Planes
	chosen simd.Mask
	wanted Vector
	// marks has a byte for each wide plane, with a bit for each word that has a 1 in a chosen lane.
	marks Vector

	// The 64 lanes of one word are listed at a time, each in a bucket of the same size.
	word, size      int
	places, buckets []int32
	words           []uint64
	counts          [64]int32
}

// Look takes planes that must not change while they are listed. Unless wanted is nil, only those that it marks count.
func (o *Ones) Look(p *Planes, wanted Vector, chosen simd.Mask) {
	o.planes, o.wanted, o.chosen, o.word = p, wanted, chosen, -1
	o.marks = memory.Resize(o.marks, len(p.Data)/64)
	simd.MarkWords(o.marks, p.Data, p.Width, &o.chosen)
}

// Of lists a chosen lane's in rising order, until the next call. It is fastest if the lanes come in order.
func (o *Ones) Of(lane int) []int32 {
	if lane>>6 != o.word {
		o.word = lane >> 6
		o.findPlaces()
		for !o.fillBuckets() {
			o.size = (2*o.size + 16) | 16 // an odd number of cache lines, so that the buckets share no set
			o.buckets = memory.Resize(o.buckets, 64*o.size)
		}
	}
	return o.buckets[lane&63*o.size:][:o.counts[lane&63]]
}

// findPlaces lists the planes whose word is marked, and those words.
func (o *Ones) findPlaces() {
	places, width := o.places[:0], o.planes.Width
	for first := 0; first < len(o.marks); first += width {
		marked := o.marks[first]
		if width == simd.Wide {
			marked = 0
			for i, eight := range (*[simd.Wide]uint64)(o.marks[first:]) {
				marked |= eight >> (o.word & 7) & 0x0101010101010101 * 0x0102040810204080 >> 56 << (8 * i & 63)
			}
		}
		if o.wanted != nil {
			marked &= o.wanted[first/width]
		}
		if len(places)+64 > cap(places) {
			places = memory.Reserve(places, 64)
		}
		for plane := 64 * first / width; marked != 0; marked &= marked - 1 {
			places = append(places, int32(plane+bits.TrailingZeros64(marked)))
		}
	}
	// A loop of its own, so that these loads, which miss the cache, needn't wait for any store's address.
	words, data, word, chosen := memory.Resize(o.words, len(places)), o.planes.Data, o.word, o.chosen[o.word]
	for i, plane := range places {
		words[i] = data[int(plane)*width+word] & chosen
	}
	o.places, o.words = places, words
}

// fillBuckets reports whether they were large enough.
func (o *Ones) fillBuckets() bool {
	o.counts = [64]int32{}
	words, buckets, size, counts := o.words[:len(o.places)], o.buckets, o.size, &o.counts
	for i, plane := range o.places {
		for word := words[i]; word != 0; word &= word - 1 {
			lane := bits.TrailingZeros64(word) & 63
			count := int(counts[lane])
			if count == size {
				return false
			}
			buckets[lane*size+count], counts[lane] = plane, int32(count+1)
		}
	}
	return true
}
