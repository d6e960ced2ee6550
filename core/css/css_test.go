package css_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/css"
	"qpeel/core/internal/testkit/testcode"
)

func TestLogicalsArePairedAndComplete(t *testing.T) {
	rng := testcode.Rand(1)
	for range 40 {
		hx, hz := testcode.Product(testcode.Random(rng, rng.IntN(8), 1+rng.IntN(14), 0, 3))
		lx, lz, err := css.Logicals(hx, hz, nil)
		require.NoError(t, err)

		k := hx.Variables() - testcode.Rank(testcode.Columns(nil, hx)) - testcode.Rank(testcode.Columns(nil, hz))
		require.Equal(t, [2]int{k, k}, [2]int{lx.Checks(), lz.Checks()})
		zRows := testcode.Columns(nil, lz.Transposed())
		for i, x := range testcode.Columns(nil, lx.Transposed()) {
			unit := make([]byte, k)
			unit[i] = 1
			require.Equal(t, unit, testcode.Times(lz, x))
			require.NotContains(t, testcode.Times(hz, x), byte(1))
			require.NotContains(t, testcode.Times(hx, zRows[i]), byte(1))
		}
	}
}

func TestAProductCodeGetsLightLogicals(t *testing.T) {
	const side = 32
	hx, hz := testcode.Product(testcode.Regular(testcode.Rand(2), side))
	lx, lz, err := css.Logicals(hx, hz, nil)
	require.NoError(t, err)
	require.Less(t, lx.Edges(), side*lx.Checks())
	require.Less(t, lz.Edges(), side*lz.Checks())
}

func TestACodeTooLargeForDenseElimination(t *testing.T) {
	hx, hz := testcode.Product(testcode.Chain(200))
	lx, lz, err := css.Logicals(hx, hz, nil)
	require.NoError(t, err)
	require.Equal(t, [2]int{1, 1}, [2]int{lx.Checks(), lz.Checks()})
	x, z := testcode.Columns(nil, lx.Transposed())[0], testcode.Columns(nil, lz.Transposed())[0]
	require.Equal(t, []byte{1}, testcode.Times(lz, x))
	require.NotContains(t, testcode.Times(hz, x), byte(1))
	require.NotContains(t, testcode.Times(hx, z), byte(1))
}

func TestRowsThatDoNotCommuteAreNamed(t *testing.T) {
	a := testcode.FromRows(4, [][]int32{{0, 1}, {2, 3}})
	b := testcode.FromRows(4, [][]int32{{0, 1, 2, 3}, {}, {0, 1, 2}})
	_, _, err := css.Logicals(a, b, nil)
	require.Equal(t, &css.CommutationError{RowA: 1, RowB: 2}, err)
	require.ErrorContains(t, css.CheckCommute(a, testcode.Chain(3)), "4 and 3 columns")
}
