package cycles_test

import (
	"math/bits"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/logicals/cycles"
)

func TestShortestAgainstEverySetOfEdges(t *testing.T) {
	const boundary, edges = 8, 11
	rng, lengths := rand.New(rand.NewPCG(1, 1)), map[int]bool{}
	for range 300 {
		ends, flips := make([][2]int32, edges), make([]uint64, edges)
		for e := range ends {
			first := rng.Int32N(boundary)
			ends[e], flips[e] = [2]int32{first, first + 1 + rng.Int32N(boundary-first)}, uint64(max(0, rng.IntN(16)-12))
		}
		isLogical := func(set uint) bool {
			var nodes, flipped uint64
			for ; set != 0; set &= set - 1 {
				e := bits.TrailingZeros(set)
				nodes, flipped = nodes^1<<ends[e][0]^1<<ends[e][1], flipped^flips[e]
			}
			return nodes == 0 && flipped != 0
		}
		fewest := 0
		for set := range uint(1 << edges) {
			if isLogical(set) && (fewest == 0 || bits.OnesCount(set) < fewest) {
				fewest = bits.OnesCount(set)
			}
		}
		cycle, set := cycles.Shortest(boundary, ends, flips, nil), uint(0)
		for _, e := range cycle {
			set ^= 1 << e
		}
		require.Len(t, cycle, fewest)
		require.Equal(t, fewest > 0, isLogical(set))
		lengths[fewest] = true
	}
	require.GreaterOrEqual(t, len(lengths), 5)
}
