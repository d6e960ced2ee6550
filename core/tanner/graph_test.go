package tanner_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/tanner"
)

func ExampleFromRows() {
	graph, _ := tanner.FromRows(4, [][]int32{{2, 0}, {}, {1, 2}})
	fmt.Println(graph.Checks(), graph.Variables(), graph.Edges())
	fmt.Println(graph.VariablesOf(0), graph.ChecksOf(2), graph.ChecksOf(3))
	// Output:
	// 3 4 4
	// [0 2] [0 2] []
}

func TestNewRefusesWhatIsNoMatrix(t *testing.T) {
	for _, bad := range []struct {
		variables    int
		start, index []int32
		cause        string
	}{
		{-1, []int32{0}, nil, "-1 columns"},
		{tanner.MaxSize + 1, []int32{0}, nil, "must be from 0 to"},
		{2, nil, nil, "row starts"},
		{2, []int32{1, 1}, []int32{0}, "row starts"},
		{2, []int32{0, 2}, []int32{0}, "row starts"},
		{2, []int32{0, 5, 1}, []int32{0}, "row starts"},
		{2, []int32{0, 1}, []int32{2}, "column index 2"},
		{2, []int32{0, 1}, []int32{-1}, "column index -1"},
		{2, []int32{0, 3}, []int32{1, 0, 1}, "column 1 twice"},
	} {
		_, err := tanner.New(bad.variables, bad.start, bad.index)
		require.ErrorContains(t, err, bad.cause)
	}
}
