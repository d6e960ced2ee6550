package lockstep

import (
	"math/bits"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// Heavier codewords are too many, and too seldom erased.
const mostWeight = 8

// codewords lists the light sums of columns that flip no check, as far as tiny stopping sets have shown them. In a quantum code
// they are the stabilizers. Where one is wholly erased its last column depends on earlier ones, so the least solution leaves
// that out, and peeling need not get stuck.
type codewords struct {
	rows simd.Sparse
	// labels is a hash table with a number for each row, and 0 for none.
	labels []uint64
	// hits counts the lanes of the last block that were pruned, or could have been.
	hits int
}

// learn remembers the codeword made of the variables that parts marks, unless it is known, or there are already room of them.
func (c *codewords) learn(variables []uint16, parts uint64, room int) {
	if bits.OnesCount64(parts) > mostWeight {
		return
	}
	if c.hits++; c.labels == nil {
		c.labels = memory.Make[uint64](2 << bits.Len(uint(room)))
		c.rows = simd.Sparse{Start: memory.Make[int32](room + 1)[:1], Index: memory.Make[int32](mostWeight * room)[:0]}
	}
	if len(c.rows.Start) > room {
		return
	}
	index, label := c.rows.Index, uint64(0)
	for ; parts != 0; parts &= parts - 1 {
		v := variables[gf2.Lowest(parts)]
		index, label = append(index, int32(v)), (label+uint64(v)+1)*0x9E3779B97F4A7C15
	}
	for at := label >> 32; ; at++ {
		switch known := &c.labels[at&uint64(len(c.labels)-1)]; *known {
		case label:
			return
		case 0:
			*known, c.rows.Index, c.rows.Start = label, index, append(c.rows.Start, int32(len(index)))
			return
		}
	}
}
