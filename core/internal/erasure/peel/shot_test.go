package peel_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/testkit/testcode"
	"qpeel/core/tanner"
)

func requirePlainPeeling(t *testing.T, h *tanner.Graph, single *peel.Shot, syndrome, erasure []byte) {
	t.Helper()
	require.NoError(t, gf2.Rows{Data: syndrome, Bits: len(syndrome)}.Read(0, single.Syndrome))
	require.NoError(t, gf2.Rows{Data: erasure, Bits: len(erasure)}.Read(0, single.Erased))
	single.Begin()
	single.Peel()
	unsatisfied, violated := single.Settle()
	stuck := peel.NewResidual(h)
	single.Extract(stuck)

	stoppingSet, values := testcode.Peel(h, syndrome, erasure)
	require.Equal(t, testcode.Ones(stoppingSet), single.Erased.AppendOnes(nil))
	require.Equal(t, testcode.Ones(values), single.Value.AppendOnes(nil))
	explained, isLeft := testcode.Times(h, values), false
	for row, c := range stuck.Checks {
		require.Equal(t, syndrome[c]^explained[c], stuck.RHS[row])
		isLeft = isLeft || stuck.RHS[row] == 1
	}
	require.Equal(t, []bool{isLeft, false}, []bool{unsatisfied, violated})
}

// Near the threshold peeling slows to a trickle and then speeds up, so rounds and single steps take turns.
func TestAShotPeelsTheSameInRoundsAndOneByOne(t *testing.T) {
	testcode.AtEveryLevel(t, func(t *testing.T) {
		for _, weights := range [][2]int{{3, 3}, {0, 4}, {3, 5}, {1, 9}} {
			rng := testcode.Rand(3)
			h := testcode.Random(rng, 1000, 2000, weights[0], weights[1])
			single := peel.NewShot(h)
			for step := range 100 {
				syndrome, erasure := testcode.Shot(rng, h, float64(step)/200)
				requirePlainPeeling(t, h, single, syndrome, erasure)
			}
		}
	})
}

func TestHeavyChecksKeepTheirSyndromes(t *testing.T) {
	testcode.AtEveryLevel(t, func(t *testing.T) {
		const n = 300_000 // the numbers of half of them sum to far more than 32 bits
		rng, rows := testcode.Rand(4), [][]int32{}
		for range 12 {
			rows = append(rows, testcode.Ones(testcode.Bits(rng, n, 0.3)))
		}
		for v := range int32(100) {
			rows = append(rows, []int32{n - 1 - v})
		}
		h := testcode.FromRows(n, rows)
		syndrome, erasure := testcode.Shot(rng, h, 0.5)
		requirePlainPeeling(t, h, peel.NewShot(h), syndrome, erasure)
	})
}
