package noise

import (
	"encoding/binary"

	"qpeel/core/internal/support/memory"
	"qpeel/core/tanner"
)

// Label is splitmix64's output function: two sets have the same XOR of labels once in 2^64 times.
func Label(number int32) uint64 {
	x := uint64(number+1) * 0x9E3779B97F4A7C15
	x = (x ^ x>>30) * 0xBF58476D1CE4E5B9
	x = (x ^ x>>27) * 0x94D049BB133111EB
	return x ^ x>>31
}

// LabelOf stands for a set of numbers. That of a sum of sets is the XOR of theirs.
func LabelOf(numbers []int32) (label uint64) {
	for _, number := range numbers {
		label ^= Label(number)
	}
	return label
}

// FlipLabel stands for the observables of error j.
func FlipLabel(observables *tanner.Graph, j int32) uint64 { return LabelOf(observables.ChecksOf(j)) }

// FlipLabels returns the FlipLabel of each error.
func (m *Model) FlipLabels() []uint64 {
	labels := memory.Make[uint64](len(m.Rates))
	for j := range labels {
		labels[j] = FlipLabel(m.Observables, int32(j))
	}
	return labels
}

// AppendKey writes numbers out, for use as the key of a map.
func AppendKey(key []byte, numbers []int32) []byte {
	for _, number := range numbers {
		key = binary.LittleEndian.AppendUint32(key, uint32(number))
	}
	return key
}
