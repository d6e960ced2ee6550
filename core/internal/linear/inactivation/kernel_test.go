package inactivation

import (
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/testkit/testcode"
	"qpeel/core/tanner"
)

func systemOf(h *tanner.Graph) *gf2.System {
	system := &gf2.System{RHS: make([]gf2.Affine, h.Checks())}
	system.Start, system.Index = h.Transposed().Rows()
	return system
}

func TestKernelAndIndependentRows(t *testing.T) {
	rng, solver := testcode.Rand(1), NewSolver(nil)
	for range 100 {
		h := testcode.Random(rng, rng.IntN(150), rng.IntN(250), 0, 6)
		rank := testcode.Rank(testcode.Columns(nil, h))

		var basis [][]byte
		solver.Kernel(systemOf(h), func(words []uint64, count int) {
			for i := range count {
				x := make([]byte, len(words))
				for j, word := range words {
					x[j] = byte(word >> i & 1)
				}
				require.Equal(t, make([]byte, h.Checks()), testcode.Times(h, x))
				basis = append(basis, x)
			}
		})
		require.Len(t, basis, h.Variables()-rank)
		require.Equal(t, len(basis), testcode.Rank(basis))

		var mask []byte
		for _, independent := range solver.IndependentRows(systemOf(h)) {
			mask = append(mask, byte(gf2.Count(independent)))
		}
		rows := testcode.Columns(mask, h.Transposed())
		require.Len(t, rows, rank)
		require.Equal(t, rank, testcode.Rank(rows))
	}
}

// The right-hand side follows the symbols, so it meets the end of a word at some numbers of them.
func TestEveryNumberOfSymbols(t *testing.T) {
	solver := NewSolver(nil)
	for symbols := 1; symbols < 135; symbols++ {
		var rows [][]int32
		for b := range int32(symbols) { // each block is a stopping set with one solution
			rows = append(rows, []int32{3 * b, 3*b + 1}, []int32{3*b + 1, 3*b + 2}, []int32{3 * b, 3*b + 1, 3*b + 2})
		}
		h, rng := testcode.FromRows(3*symbols, rows), testcode.Rand(2)
		constant, slope := testcode.Bits(rng, 3*symbols, 0.5), testcode.Bits(rng, 3*symbols, 0.5)
		system, x, want := systemOf(h), make([]gf2.Affine, 3*symbols), make([]gf2.Affine, 3*symbols)
		for j := range want {
			want[j] = constant[j] | slope[j]<<1
		}
		system.RHS = testcode.Times(h, want)

		require.Equal(t, gf2.Either, solver.Solve(system, x))
		require.Len(t, solver.symbols, symbols)
		require.Equal(t, want, x)
	}
}
