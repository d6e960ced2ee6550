package gf2_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/testkit/testcode"
)

func unpacked(v gf2.Vector, n int) []byte {
	bits := make([]byte, n)
	for i := range bits {
		bits[i] = v.Bit(i)
	}
	return bits
}

func TestReduceKeepsTheRowSpaceAndIsolatesPivots(t *testing.T) {
	testcode.AtEveryLevel(t, func(t *testing.T) {
		rng := testcode.Rand(1)
		var m gf2.Matrix
		var span gf2.Span
		for trial := range 60 {
			rows, columns := rng.IntN(90), 1+rng.IntN([]int{70, 700}[trial%2])
			m.Reset(rows, columns)
			span.Reset(columns)
			var before, after, origins [][]byte
			for r := range rows {
				before = append(before, testcode.Bits(rng, columns, []float64{0.5, 0.03, 0.003}[trial%3]))
				for i, bit := range before[r] {
					m.Row(r).Add(i, bit)
				}
				span.Insert(append(gf2.Vector{}, m.Row(r)...))
			}
			rank := m.Reduce(columns)

			require.Equal(t, testcode.Rank(before), rank)
			require.Equal(t, rank, span.Rank())
			for r := range rows {
				after = append(after, unpacked(m.Row(r), columns))
				for p, pivot := range m.Pivots {
					require.Equal(t, p == r, after[r][pivot] == 1)
				}
			}
			for _, origin := range m.Origins[:rank] {
				origins = append(origins, before[origin])
			}
			require.Equal(t, rank, testcode.Rank(append(after, before...)))
			require.Equal(t, rank, testcode.Rank(origins))
		}
	})
}
