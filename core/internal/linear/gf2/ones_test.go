package gf2_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/testkit/testcode"
)

func TestOnesAreTheWantedBitsOfEachChosenLane(t *testing.T) {
	testcode.AtEveryLevel(t, func(t *testing.T) {
		rng, ones := testcode.Rand(1), gf2.Ones{}
		for trial := range 40 {
			length, width, density := rng.IntN(400)*min(trial, 1), []int{1, simd.Wide}[trial%2], []float64{0.001, 0.05, 1}[trial%3]
			planes, wanted, expected := gf2.NewPlanes(length, width), make(gf2.Vector, gf2.Words(length)), map[int][]int32{}
			var chosen simd.Mask
			for w := range width {
				chosen[w] = rng.Uint64()
			}
			for i := range int32(length) {
				wanted.Add(int(i), uint8(min(rng.IntN(4), 1)))
				for lane := range 64 * width {
					if rng.Float64() < density {
						planes.Flip(i, lane)
						if trial%4 < 2 || wanted.Bit(int(i)) == 1 {
							expected[lane] = append(expected[lane], i)
						}
					}
				}
			}
			if trial%4 < 2 {
				wanted = nil
			}
			ones.Look(planes, wanted, chosen)
			for lane := range chosen.All {
				require.Equal(t, expected[lane], append([]int32(nil), ones.Of(lane)...))
			}
		}
	})
}
