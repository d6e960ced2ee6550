package gf2

import (
	"math/bits"
	"unsafe"
)

// Vector is packed bits, lowest first.
type Vector []uint64

// Words is the length of a Vector of n bits.
func Words(n int) int { return (n + 63) / 64 }

// Bit returns bit i.
func (v Vector) Bit(i int) uint8 { return uint8(v[i>>6] >> (i & 63) & 1) }

// Flip inverts bit i.
func (v Vector) Flip(i int) { v[i>>6] ^= 1 << (i & 63) }

// Add adds bit, which is 0 or 1, to bit i.
func (v Vector) Add(i int, bit uint8) { v[i>>6] ^= uint64(bit) << (i & 63) }

// Weight is the number of ones.
func (v Vector) Weight() (ones int) {
	for _, word := range v {
		ones += bits.OnesCount64(word)
	}
	return ones
}

// Dot is the parity of the ones that v shares with the start of other.
func (v Vector) Dot(other Vector) uint8 {
	var shared uint64
	for w, word := range v {
		shared ^= word & other[w]
	}
	return uint8(bits.OnesCount64(shared) & 1)
}

func (v Vector) add(other Vector) {
	for w := range v {
		v[w] ^= other[w]
	}
}

// AppendOnes appends the positions of the ones to list, in rising order.
func (v Vector) AppendOnes(list []int32) []int32 {
	for i, word := range v {
		for ; word != 0; word &= word - 1 {
			list = append(list, int32(64*i+Lowest(word)))
		}
	}
	return list
}

// bytes views v as packed bytes, which holds on little-endian machines only.
func (v Vector) bytes() []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), 8*len(v))
}

// Count is 1 if condition holds and 0 if not. It compiles without a branch.
func Count(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

const deBruijn = 0x03f79d71b4ca8b09

var lowestBits = func() (table [64]uint8) {
	for bit := range table {
		table[uint64(deBruijn)<<bit>>58] = uint8(bit)
	}
	return table
}()

// Lowest is the place of the lowest 1 in a word that has one. On x86 bits.TrailingZeros64 is BSF, which AMD's CPUs run slowly.
func Lowest(word uint64) int { return int(lowestBits[word&-word*deBruijn>>58]) }
