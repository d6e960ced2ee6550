package decompose_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/pauli/decompose"
	"qpeel/core/internal/testkit/testcode"
)

// Two chains of two checks, as X and Z errors fire them, and a Y. Only error 0 flips the observable.
var chains = [][]int32{{0}, {0, 1}, {1}, {2}, {2, 3}, {3}, {0, 1, 2, 3}}

func sectorsOf(errors [][]int32, flipping ...int32) *decompose.Sectors {
	model := testcode.ErasureModel(testcode.FromRows(4, errors).Transposed(), slices.Repeat([]float64{0.01}, len(errors)))
	model.Observables = testcode.FromRows(len(errors), [][]int32{flipping})
	return decompose.FindSectors(model, nil)
}

func TestAYIsAnXAndAZ(t *testing.T) {
	sectors := sectorsOf(chains, 0)
	require.Equal(t, []bool{true, true, false, false}, sectors.Observed())
	edges, _ := sectors.Edges()
	require.ElementsMatch(t, []int32{1, 4}, edges.Parts.Of(6))
	require.False(t, edges.IsMisleading)
}

func TestLinkedSectorsAreTwoBasesUnlessTheyFlipOneObservable(t *testing.T) {
	basesOf := func(errors, observables [][]int32) decompose.Bases {
		model := testcode.ErasureModel(testcode.FromRows(4, errors).Transposed(), slices.Repeat([]float64{0.01}, len(errors)))
		model.Observables = testcode.FromRows(len(errors), observables)
		return decompose.FindSectors(model, nil).Bases()
	}
	first, second := decompose.First, decompose.Second
	require.Equal(t, decompose.Bases{first, first, second, second}, basesOf(chains, [][]int32{{0}, {3}}))
	require.Equal(t, decompose.Bases{first, first, first, first}, basesOf(chains, [][]int32{{0, 3}}))
	require.Equal(t, decompose.Bases{first, first, first, first}, basesOf(chains[:6], [][]int32{{0}, {3}}))
}

func TestPartsAddUpInTheObservables(t *testing.T) {
	edges, _ := sectorsOf(chains, 0, 6).Edges()
	require.ElementsMatch(t, []int32{0, 2, 4}, edges.Parts.Of(6))
	require.True(t, edges.IsMisleading)

	edges, atFault := sectorsOf(chains, 6).Edges()
	require.Nil(t, edges)
	require.EqualValues(t, 6, atFault)
}

// At a window's open end, an error that flips the observable may look like one that doesn't.
func TestKnownBasesStayApartAtAnOpenEnd(t *testing.T) {
	errors := [][]int32{{0}, {0}, {0, 1}, {1}, {2}, {2, 3}, {3}, {0, 2}, {1, 3}}
	model := testcode.ErasureModel(testcode.FromRows(4, errors).Transposed(), slices.Repeat([]float64{0.01}, len(errors)))
	model.Observables = testcode.FromRows(len(errors), [][]int32{{1, 7}})
	require.Equal(t, []bool{true, true, true, true}, decompose.FindSectors(model, nil).Observed())
	for _, other := range []decompose.Basis{decompose.Unobserved, decompose.Second} {
		edges, _ := decompose.FindSectorsGiven(model, decompose.Bases{decompose.First, decompose.First, other, other}, nil).Edges()
		require.ElementsMatch(t, []int32{1, 4}, edges.Parts.Of(7))
		require.ElementsMatch(t, []int32{3, 6}, edges.Parts.Of(8))
	}
}
