package cluster

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/testkit/testcode"
	"qpeel/core/tanner"
)

// whole hands over a graph without peeling it, so that the tree meets dangling checks too.
func whole(h *tanner.Graph, syndrome []byte) *peel.Residual {
	stuck := peel.NewResidual(h)
	for v := range int32(h.Variables()) {
		stuck.Variables = append(stuck.Variables, v)
	}
	stuck.Induce()
	for row, c := range stuck.Checks {
		stuck.RHS[row] = syndrome[c]
	}
	return stuck
}

func TestCactiAreSolvedExactlyWhenEliminationCanSolveThem(t *testing.T) {
	rng, finisher := testcode.Rand(3), NewFinisher(math.MaxInt, nil)
	outcomes := map[peel.Status]int{}
	for trial := range 4000 {
		h := testcode.Cactus(rng, 1+rng.IntN(12), []int{2, 4, 4, 8, 8, 8, 8, 60}[trial%8])
		syndrome, everywhere := testcode.Shot(rng, h, 1)
		syndrome[rng.IntN(len(syndrome))] ^= byte(trial / 8 % 2)
		correction := make([]uint8, h.Variables())
		status := finisher.Finish(whole(h, syndrome), correction)
		outcomes[status]++
		if status == peel.Solved {
			require.Equal(t, syndrome, testcode.Times(h, correction))
		} else {
			require.False(t, testcode.Solvable(h, syndrome, everywhere))
		}
	}
	require.Zero(t, outcomes[peel.GaveUp])
	require.Greater(t, outcomes[peel.Inconsistent], 400)
}

func requireSolved(t *testing.T, h *tanner.Graph, syndrome []byte, maxSize int) *Finisher {
	finisher, correction := NewFinisher(maxSize, nil), make([]uint8, h.Variables())
	require.Equal(t, peel.Solved, finisher.Finish(whole(h, syndrome), correction))
	require.Equal(t, syndrome, testcode.Times(h, correction))
	return finisher
}

func TestATreeAMillionLevelsDeep(t *testing.T) {
	h := testcode.Chain(1_000_000)
	syndrome, _ := testcode.Shot(testcode.Rand(4), h, 1)
	finisher := requireSolved(t, h, syndrome, 1)
	require.Len(t, finisher.forest.clusters, h.Edges())
}

func TestAVariableWithVeryManyChildren(t *testing.T) {
	rows := make([][]int32, 500_000)
	for c := range rows {
		rows[c] = []int32{0, int32(c + 1)}
	}
	h := testcode.FromRows(len(rows)+1, rows)
	syndrome, _ := testcode.Shot(testcode.Rand(5), h, 1)
	requireSolved(t, h, syndrome, 1)
}
