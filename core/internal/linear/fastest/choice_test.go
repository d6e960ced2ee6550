package fastest_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/linear/fastest"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/testkit/testcode"
	"qpeel/core/tanner"
)

// withWeight has n columns, of which the last has that many ones and the others none.
func withWeight(n, weight int) *tanner.Graph {
	return testcode.FromRows(n, slices.Repeat([][]int32{{int32(n - 1)}}, weight))
}

func systemOf(h *tanner.Graph, rhs []byte) *gf2.System {
	system := &gf2.System{RHS: rhs}
	system.Start, system.Index = h.Transposed().Rows()
	return system
}

// These crossovers choose among equally likely corrections, so moving one changes the answers that a seed gives.
func TestTheMatrixNarrowsTheMethods(t *testing.T) {
	const least = fastest.Spanning | fastest.LeastInactivation | fastest.Banded
	graph, small, large := withWeight(1<<15+1, 2), withWeight(1<<15, 3), withWeight(1<<15+1, 3)
	for _, allowed := range []fastest.Methods{fastest.Any, fastest.WithoutTree} {
		require.Equal(t, least|fastest.Forest, allowed.ForMatrix(graph))
		require.Equal(t, least|fastest.Tiny|fastest.Symbols, allowed.ForMatrix(small))
	}
	const sparse = fastest.Spanning | fastest.Inactivation | fastest.Banded
	require.Equal(t, sparse, fastest.WithoutTree.ForMatrix(large))
	require.Equal(t, sparse|fastest.Tree|fastest.Word, fastest.Any.ForMatrix(large))

	require.Equal(t, fastest.Tree, fastest.Tree.ForMatrix(small))
	require.Equal(t, fastest.Symbols, fastest.Symbols.ForMatrix(withWeight(9, 2)))
	require.Zero(t, fastest.Forest.ForMatrix(small))
	require.Zero(t, fastest.Tiny.ForMatrix(large))
}

func TestTheSystemPicksOneMethod(t *testing.T) {
	const forClusters = fastest.Word | fastest.Spanning | fastest.Inactivation
	for _, c := range []struct {
		allowed         fastest.Methods
		columns, weight int
		want            fastest.Methods
	}{
		{forClusters, 62, 2, fastest.Word},
		{forClusters, 63, 2, fastest.Spanning},
		{forClusters, 63, 3, fastest.Inactivation},
		{fastest.Spanning | fastest.LeastInactivation, 5, 2, fastest.Spanning},
		{fastest.Spanning | fastest.LeastInactivation, 5, 3, fastest.LeastInactivation},
		{fastest.Inactivation, 5, 2, fastest.Inactivation},
		{fastest.LeastInactivation, 5, 2, fastest.LeastInactivation},
		{fastest.Dense, 5, 2, fastest.Dense},
		{fastest.Word, 63, 2, fastest.Inactivation},
		{fastest.Spanning, 5, 3, fastest.Inactivation},
	} {
		require.Equal(t, c.want, c.allowed.ForSystem(systemOf(withWeight(c.columns, c.weight), nil)), "%+v", c)
	}
}

func TestABlockChoosesByWhatPeelingLeftUnlessItIsForced(t *testing.T) {
	graph, other := fastest.Any.ForMatrix(withWeight(9, 2)), fastest.Any.ForMatrix(withWeight(9, 3))
	require.True(t, graph.PrefersBand(800, 10))
	require.False(t, graph.PrefersBand(800, 400))
	require.True(t, other.PrefersBand(800, 400))
	require.True(t, fastest.Banded.PrefersBand(800, 400))
	require.False(t, fastest.Forest.PrefersBand(800, 0))

	require.False(t, other.IsLarge(10, 2000))
	require.True(t, other.IsLarge(500, 2000))
	require.True(t, fastest.Symbols.IsLarge(10, 2000))
	require.False(t, fastest.Tiny.IsLarge(500, 2000))

	prefersSymbols := func(m fastest.Methods, erased, freedom int) bool {
		return m.PrefersSymbols(testcode.Chain(1000), 8, erased, func() int { return freedom })
	}
	require.True(t, prefersSymbols(other, 100_000, 5))
	require.False(t, prefersSymbols(other, 100, 5))
	require.False(t, prefersSymbols(other, 100_000, 500))
	require.False(t, prefersSymbols(graph, 100_000, 5))
	require.True(t, prefersSymbols(fastest.Symbols, 100, 500))
}

func TestTheSolverIsRightOnBothSidesOfEachCrossover(t *testing.T) {
	rng, solver, outcomes := testcode.Rand(1), fastest.New(nil), map[gf2.Choices]int{}
	for trial := range 200 {
		columns := gf2.WordColumns + trial%2
		h, x := testcode.Random(rng, 55, columns, 1, 2+trial/2%2), make([]byte, columns)
		syndrome, everywhere := testcode.Shot(rng, h, 1)
		syndrome[rng.IntN(len(syndrome))] ^= byte(trial / 4 % 2)
		outcome := solver.Solve(systemOf(h, syndrome), x)
		if outcomes[outcome]++; testcode.Solvable(h, syndrome, everywhere) {
			require.Equal(t, gf2.Either, outcome)
			require.Equal(t, syndrome, testcode.Times(h, x))
		} else {
			require.Equal(t, gf2.Neither, outcome)
		}
	}
	require.Greater(t, min(outcomes[gf2.Either], outcomes[gf2.Neither]), 10)
}
