package sparse_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/support/sparse"
)

func spelledOut(lists sparse.Lists) (all [][]int32) {
	for i := range int32(lists.Len()) {
		all = append(all, append([]int32{}, lists.Of(i)...))
	}
	return all
}

func TestTransposeNamesTheListsThatHoldEachNumber(t *testing.T) {
	var lists, transposed sparse.Lists
	require.Zero(t, lists.Len())
	written := [][]int32{{}, {3, 0}, {}, {}, {0, 1, 3}, {}}
	for _, list := range written {
		lists.AddList(list)
	}
	require.Equal(t, written, spelledOut(lists))
	transposed.Transpose(lists, 5)
	require.Equal(t, [][]int32{{1, 4}, {4}, {}, {1, 4}, {}}, spelledOut(transposed))

	// Without Start each entry is a list of its own. This also reuses the memory.
	transposed.Transpose(sparse.Lists{Index: []int32{2, 0, 2}}, 3)
	require.Equal(t, [][]int32{{1}, {}, {0, 2}}, spelledOut(transposed))
}
