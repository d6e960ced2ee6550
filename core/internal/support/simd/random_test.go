package simd_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/support/simd"
)

// These are the reference implementation's first outputs from the state 1, 2, 3, 4.
func TestXoshiroGivesThePublishedStream(t *testing.T) {
	x := simd.Xoshiro{A: 1, B: 2, C: 3, D: 4}
	for _, want := range []uint64{41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205, 9973669472204895162} {
		var got uint64
		x, got = x.Next()
		require.Equal(t, want, got)
	}
}

func TestCompareAgreesWithComparingNumbers(t *testing.T) {
	atEveryWidth(t, func(t *testing.T, width int) {
		const planes, digits, threshold = 5, 4, 0b0110
		var generators simd.Generators
		for i := range generators {
			copy(generators[i][:], randomWords(uint64(i), simd.Wide))
		}
		start, lanes := generators, randomWords(9, planes*width)
		less, equal := randomWords(10, planes*width), slices.Clone(lanes)
		simd.Compare(less[:width], equal[:width], width, &generators, threshold<<(64-digits)|12345, digits)
		simd.Compare(less[width:], equal[width:], width, &generators, threshold<<(64-digits), digits)

		for w := range width {
			x := simd.Xoshiro{A: start[0][w], B: start[1][w], C: start[2][w], D: start[3][w]}
			for at := w; at < len(lanes); at += width {
				var numbers [64]uint64
				for range digits {
					var word uint64
					x, word = x.Next()
					for l := range numbers {
						numbers[l] = numbers[l]<<1 | word>>l&1
					}
				}
				for l, number := range numbers {
					counts := lanes[at]>>l&1 == 1
					require.Equal(t, counts && number < threshold, less[at]>>l&1 == 1)
					require.Equal(t, counts && number == threshold, equal[at]>>l&1 == 1)
				}
			}
		}
	})
}
