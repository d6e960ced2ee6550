package sparse

import (
	"math/bits"
	"slices"

	"qpeel/core/internal/support/memory"
)

// Distinct numbers lists in the order that they first come, and keeps each once. Its zero value is empty.
type Distinct struct {
	Lists
	// slots is a hash table with linear probing, and at most half full. Its length is a power of two.
	slots []slot
}

// slot holds a list's number plus 1, or 0 if it is free. The hash spares most comparisons of lists.
type slot struct {
	hash   uint32
	number int32
}

// Number returns that of a list, and copies it if it is new.
func (d *Distinct) Number(list []int32) int32 {
	if 2*d.Len() >= len(d.slots) {
		d.grow()
	}
	hash := hashOf(list)
	for at := int(hash); ; at++ {
		switch s := &d.slots[at&(len(d.slots)-1)]; {
		case s.number == 0:
			d.Index = append(memory.Reserve(d.Index, len(list)), list...)
			d.End()
			*s = slot{hash, int32(d.Len())}
			return s.number - 1
		case s.hash == hash && slices.Equal(d.Of(s.number-1), list):
			return s.number - 1
		}
	}
}

func (d *Distinct) grow() {
	old := d.slots
	d.slots = memory.Make[slot](max(16, 2*len(old)))
	for _, s := range old {
		at := int(s.hash)
		for s.number != 0 && d.slots[at&(len(d.slots)-1)].number != 0 {
			at++
		}
		if s.number != 0 {
			d.slots[at&(len(d.slots)-1)] = s
		}
	}
}

func hashOf(list []int32) uint32 {
	const odd = 0x9E3779B97F4A7C15
	hash := uint64(len(list))
	for _, value := range list {
		hash = bits.RotateLeft64((hash^uint64(uint32(value)))*odd, 29)
	}
	return uint32(hash * odd >> 32)
}

// AppendSum appends the numbers that are in just one of two rising lists: their sum modulo 2. dst must overlap neither.
func AppendSum(dst, a, b []int32) []int32 {
	dst = memory.Reserve(dst, len(a)+len(b))
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0] < b[0]:
			dst, a = append(dst, a[0]), a[1:]
		case a[0] > b[0]:
			dst, b = append(dst, b[0]), b[1:]
		default:
			a, b = a[1:], b[1:]
		}
	}
	return append(append(dst, a...), b...)
}

// Sum adds up rising lists modulo 2.
type Sum struct{ total, spare []int32 }

// Clear makes the sum empty.
func (s *Sum) Clear() { s.total = s.total[:0] }

// Add adds a list.
func (s *Sum) Add(list []int32) { s.Of(s.total, list) }

// Of makes the sum that of two lists, and returns it. Either may be the sum so far.
func (s *Sum) Of(a, b []int32) []int32 {
	s.total, s.spare = AppendSum(s.spare[:0], a, b), s.total
	return s.total
}

// List returns the sum so far, which lasts until the next change.
func (s *Sum) List() []int32 { return s.total }
