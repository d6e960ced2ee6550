package echelon

import (
	"math/bits"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/simd"
)

const rows, observables, lane = 8, 2, 77

// In these tests a column is a number, with a bit for each row and then for each observable.
func listOf(column uint) (list []int32) {
	for ; column != 0; column &= column - 1 {
		list = append(list, int32(bits.TrailingZeros(column)))
	}
	return list
}

func spanOf(columns []uint) map[uint]bool {
	span := map[uint]bool{0: true}
	for _, column := range columns {
		for sum := range span {
			span[sum^column] = true
		}
	}
	return span
}

// reduced stops at one row, and goes on from there with the columns that are left.
func reduced(b *Basis, columns []uint, start uint, pause int32) (result uint) {
	ofRows, ofObservables := gf2.NewPlanes(rows, simd.Wide), gf2.NewPlanes(observables, simd.Wide)
	b.Apply(listOf(start), lane, ofRows, ofObservables)
	for _, column := range columns {
		b.Add(listOf(column))
	}
	var left [][]int32
	b.Reduce(lane, ofRows, ofObservables, pause, func(column []int32) { left = append(left, append([]int32(nil), column...)) })
	for _, column := range left {
		b.Add(column)
	}
	b.Reduce(lane, ofRows, ofObservables, rows, func([]int32) {})
	for i := range int32(rows) {
		result |= uint(ofRows.Bit(i, lane)) << i
	}
	for k := range int32(observables) {
		result |= uint(ofObservables.Bit(k, lane)) << (rows + k)
	}
	return result
}

func TestItClearsTheRowsJustIfSomeSumOfColumnsDoesWhereverItPauses(t *testing.T) {
	rng, basis, cleared := rand.New(rand.NewPCG(1, 2)), Basis{FirstObservable: rows}, 0
	for range 2000 {
		columns, start := make([]uint, rng.IntN(9)), rng.UintN(1<<rows)
		for j := range columns {
			columns[j] = rng.UintN(1<<(rows+observables)) & rng.UintN(1<<(rows+observables))
		}
		span, canClear := spanOf(columns), false
		for sum := range span {
			canClear = canClear || sum%(1<<rows) == start
		}
		result := reduced(&basis, columns, start, rng.Int32N(rows+1))
		require.True(t, span[result^start])
		require.Equal(t, canClear, result%(1<<rows) == 0)
		cleared += gf2.Count(canClear)
	}
	require.Greater(t, cleared, 200)
}
