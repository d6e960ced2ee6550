package simd_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/testkit/testcode"
)

func randomWords(seed uint64, n int) []uint64 {
	rng, words := testcode.Rand(seed), make([]uint64, n)
	for i := range words {
		words[i] = rng.Uint64()
	}
	return words
}

func atEveryWidth(t *testing.T, test func(t *testing.T, width int)) {
	testcode.AtEveryLevel(t, func(t *testing.T) {
		test(t, 1)
		test(t, simd.Wide)
	})
}

func lane(planes []uint64, width, lane int) []byte {
	bits := make([]byte, len(planes)/width)
	for i := range bits {
		bits[i] = byte(planes[i*width+lane/64] >> (lane % 64) & 1)
	}
	return bits
}

func TestTransposeSwapsPlaneAndBit(t *testing.T) {
	atEveryWidth(t, func(t *testing.T, width int) {
		before := randomWords(1, 2*64*width)
		after := slices.Clone(before)
		simd.Transpose(after, width)
		for at, word := range after {
			tile, i, w := at/(64*width), at/width%64, at%width
			var want uint64
			for j := range 64 {
				want |= before[(64*tile+j)*width+w] >> i & 1 << j
			}
			require.Equal(t, want, word)
		}
	})
}

func TestPackAndUnpackAtEveryLength(t *testing.T) {
	testcode.AtEveryLevel(t, func(t *testing.T) {
		rng := testcode.Rand(2)
		for n := range 200 {
			bits, words := testcode.Bits(rng, n, 0.5), randomWords(3, (n+63)/64)
			want := make([]uint64, len(words))
			for i, bit := range bits {
				want[i/64] |= uint64(bit) << (i % 64)
			}
			require.True(t, simd.Pack(words, bits))
			require.Equal(t, want, words)

			back := slices.Repeat([]byte{7}, n+1)
			simd.Unpack(back[:n], words)
			require.Equal(t, append(slices.Clone(bits), 7), back)

			for i := range bits {
				bits[i] = 2 << (i % 7)
				require.False(t, simd.Pack(words, bits), "length %d, position %d", n, i)
				bits[i] = 0
			}
		}
	})
}

func TestXor(t *testing.T) {
	testcode.AtEveryLevel(t, func(t *testing.T) {
		for n := range 30 {
			a, b, got := randomWords(4, n), randomWords(5, n), make([]uint64, n+1)
			simd.Xor(got[:n], a, b)
			for i := range a {
				a[i] ^= b[i]
			}
			require.Equal(t, append(a, 0), got)
		}
	})
}

func TestGraphKernelsAgreeWithOneShotAtATime(t *testing.T) {
	atEveryWidth(t, func(t *testing.T, width int) {
		const m, n = 40, 50
		h := testcode.Random(testcode.Rand(6), m, n, 0, 3)
		var rows simd.Sparse
		rows.Start, rows.Index = h.Rows()
		erased, flips, syndrome := randomWords(7, n*width), randomWords(8, n*width), randomWords(9, m*width)
		for i := range flips {
			flips[i] &= erased[i]
		}
		simd.XorRows(syndrome, flips, width, rows)

		shots := simd.Shots{Width: width, Erased: slices.Clone(erased), Value: make([]uint64, n*width), Syndrome: slices.Clone(syndrome)}
		checks, changed := make([]int32, m), make([]int32, h.Edges()+1)
		for c := range checks {
			checks[c] = int32(c)
		}
		for count := 1; count > 0; {
			before := slices.Clone(shots.Erased)
			count = simd.Sweep(&shots, rows, checks, changed)
			for v := range n {
				differs := !slices.Equal(before[v*width:][:width], shots.Erased[v*width:][:width])
				require.Equal(t, differs, slices.Contains(changed[:count], int32(v)))
			}
		}
		unsatisfied, violated := simd.Settle(&shots, rows, checks)

		require.Zero(t, violated)
		for l := range 64 * width {
			s := lane(syndrome, width, l)
			require.Equal(t, testcode.Times(h, lane(flips, width, l)), s)
			stoppingSet, values := testcode.Peel(h, s, lane(erased, width, l))
			require.Equal(t, stoppingSet, lane(shots.Erased, width, l))
			require.Equal(t, values, lane(shots.Value, width, l))
			require.Equal(t, !slices.Equal(testcode.Times(h, values), s), unsatisfied.Has(l))
		}
	})
}

func TestASweepOfALargeCodeIsTheSameAtEveryLevel(t *testing.T) {
	const m, n = 12_000, 20_000 // large enough to be fetched ahead
	h := testcode.Random(testcode.Rand(10), m, n, 0, 3)
	var rows simd.Sparse
	rows.Start, rows.Index = h.Rows()
	checks := make([]int32, m)
	for i := range checks {
		checks[i] = int32(m - 1 - i)
	}
	var plain *simd.Shots
	testcode.AtEveryLevel(t, func(t *testing.T) {
		shots := &simd.Shots{
			Width: simd.Wide, Erased: randomWords(11, n*simd.Wide), Value: make([]uint64, n*simd.Wide), Syndrome: randomWords(12, m*simd.Wide),
		}
		require.Positive(t, simd.Sweep(shots, rows, checks, make([]int32, h.Edges()+1)))
		if plain == nil {
			plain = shots
		}
		require.Equal(t, plain, shots)
	})
}
