package spanning_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/linear/spanning"
	"qpeel/core/internal/testkit/testcode"
	"qpeel/core/tanner"
)

func systemOf(h *tanner.Graph, rhs []byte) *gf2.System {
	system := &gf2.System{RHS: rhs}
	system.Start, system.Index = h.Transposed().Rows()
	return system
}

func TestItFindsTheLeastSolution(t *testing.T) {
	var solver spanning.Solver
	rng, outcomes := testcode.Rand(1), map[bool]int{}
	for trial := range 300 {
		h := testcode.Random(rng, 1+rng.IntN(40), rng.IntN(60), trial%3, 2)
		syndrome, everywhere := testcode.Shot(rng, h, 1)
		syndrome[rng.IntN(len(syndrome))] ^= byte(trial % 2)
		least, _ := testcode.Least(h, syndrome, everywhere)
		x := slices.Repeat([]byte{1}, h.Variables())
		isSolved := solver.Solve(systemOf(h, syndrome), x) == gf2.Either
		require.Equal(t, least != nil, isSolved)
		if outcomes[isSolved]++; isSolved {
			require.Equal(t, least, x)
		}
	}
	require.Greater(t, min(outcomes[true], outcomes[false]), 30)
}

// Each edge is labelled with its own bit, so a cycle's label is the cycle.
func TestTheCyclesSpanTheKernel(t *testing.T) {
	var solver spanning.Solver
	rng := testcode.Rand(2)
	for range 50 {
		h := testcode.Random(rng, 1+rng.IntN(60), 1+rng.IntN(100), 0, 2)
		zeros, cycles := make([]byte, h.Checks()), [][]byte{}
		addEdge := func(edge int32, to gf2.Vector) { to.Flip(int(edge)) }
		solver.CycleLabels(systemOf(h, zeros), gf2.Words(h.Variables()), addEdge, func(label gf2.Vector) {
			cycle := make([]byte, h.Variables())
			for edge := range cycle {
				cycle[edge] = label.Bit(edge)
			}
			require.Equal(t, zeros, testcode.Times(h, cycle))
			cycles = append(cycles, cycle)
		})
		require.Equal(t, h.Variables()-testcode.Rank(testcode.Columns(nil, h)), testcode.Rank(cycles))
	}
}

func TestAColumnInThreeRowsIsNoEdge(t *testing.T) {
	require.True(t, spanning.IsGraphLike(systemOf(testcode.FromRows(3, [][]int32{{0, 1}, {1}}), nil)))
	require.False(t, spanning.IsGraphLike(systemOf(testcode.FromRows(2, [][]int32{{0, 1}, {1}, {1}}), nil)))
}
