package simd_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/testkit/testcode"
)

func TestListOnesAndWidenSeeEveryBit(t *testing.T) {
	testcode.AtEveryLevel(t, func(t *testing.T) {
		for _, words := range [][]uint64{{}, {0}, {1 << 63}, {^uint64(0), ^uint64(0)}, randomWords(1, 200)} {
			ones, widened, got := []int32{}, []uint64{}, make([]uint64, 64*len(words))
			for i := range got {
				bit := words[i/64] >> (i % 64) & 1
				if widened = append(widened, bit<<63); bit == 1 {
					ones = append(ones, int32(i))
				}
			}
			room := make([]int32, len(got)+8)
			require.Equal(t, ones, simd.ListOnes(room, words))
			require.Equal(t, make([]int32, 8), room[len(got):])
			simd.WidenToTop(got, words)
			require.Equal(t, widened, got)
		}
	})
}

func TestMarkLowOneLooksAtAllOfTheLowHalfAlone(t *testing.T) {
	testcode.AtEveryLevel(t, func(t *testing.T) {
		want, words, got := randomWords(1, 9), randomWords(2, 9*64), randomWords(3, 9)
		for i := range words {
			if words[i] = words[i]<<32 | 1; want[i/64]>>(i%64)&1 == 0 {
				words[i] ^= 1 << (i % 32)
			}
		}
		simd.MarkLowOne(got, words)
		require.Equal(t, want, got)
	})
}
