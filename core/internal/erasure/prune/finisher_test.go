package prune_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/erasure/prune"
	"qpeel/core/internal/testkit/peeltest"
	"qpeel/core/internal/testkit/testcode"
	"qpeel/core/tanner"
)

// recorder is a next finisher that notes what it is handed.
type recorder struct{ variables []int32 }

func (r *recorder) Finish(stuck *peel.Residual, _ []uint8) peel.Status {
	r.variables = slices.Clone(stuck.Variables)
	return peel.GaveUp
}

// erasedSums counts the generators, and the sums of two, that are not zero and lie inside the mask.
func erasedSums(stabilizers *tanner.Graph, mask []byte) (singles, pairs int) {
	inside := func(a, b []byte) (count int) {
		for v := range a {
			if a[v]^b[v] > mask[v] {
				return 0
			}
			count |= int(a[v] ^ b[v])
		}
		return count
	}
	rows := testcode.Columns(nil, stabilizers.Transposed())
	for g, row := range rows {
		singles += inside(row, make([]byte, len(row)))
		for _, other := range rows[:g] {
			pairs += inside(row, other)
		}
	}
	return singles, pairs
}

func TestWhatIsHandedOnHasNothingLeftToPeelOrPrune(t *testing.T) {
	for order := 1; order <= 2; order++ {
		rng, pruned, pairsLeft := testcode.Rand(1), 0, 0
		for range 40 {
			stabilizers, h := testcode.Product(testcode.Random(rng, 4, 6, 1, 3))
			next, stuck := new(recorder), peel.NewResidual(h)
			finisher := prune.NewFinisher(h, stabilizers, order, next, nil)
			for range 25 {
				syndrome, erasure := testcode.Shot(rng, h, 0.3+0.6*rng.Float64())
				if !peeltest.Stick(h, syndrome, erasure, stuck) {
					continue
				}
				status := finisher.Finish(stuck, make([]uint8, len(stuck.Variables)))
				require.NotEqual(t, peel.Inconsistent, status)
				if status == peel.Solved {
					continue
				}
				left := make([]byte, h.Variables())
				for _, v := range next.variables {
					left[v] = 1
				}
				stoppingSet, _ := testcode.Peel(h, syndrome, left)
				require.Equal(t, left, stoppingSet)
				singles, pairs := erasedSums(stabilizers, left)
				require.Zero(t, singles)
				pairsLeft += pairs
				pruned += len(stuck.Variables) - len(next.variables)
			}
		}
		require.Positive(t, pruned)
		require.Equal(t, order == 1, pairsLeft > 0)
	}
}
