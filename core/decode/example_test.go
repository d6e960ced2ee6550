package decode_test

import (
	"fmt"

	"qpeel/core/decode"
	"qpeel/core/tanner"
)

func ExampleDecoder_DecodeBatch() {
	checks, _ := tanner.FromRows(3, [][]int32{{0, 1}, {1, 2}})
	decoder, _ := decode.NewCluster(decode.Problem{Checks: checks}, decode.NoCap)
	batch := decode.Batch{
		Syndromes:   []byte{1, 1, 1, 0},
		Erasures:    []byte{1, 1, 0, 0, 0, 1},
		Corrections: make([]byte, 2*3),
		Status:      make([]decode.Status, 2),
	}
	err := decoder.DecodeBatch(batch, decode.Options{})
	fmt.Printf("%d %t %t %v\n", batch.Corrections[:3], batch.Status[0] == decode.Solved, batch.Status[1] == decode.Inconsistent, err)
	// Output: [0 1 0] true true <nil>
}

// This is the stopping set that the paper draws, numbered from 0.
func ExampleDecoder_Explain() {
	checks, _ := tanner.FromRows(8, [][]int32{{0, 1}, {0, 1, 2, 3, 5}, {3, 4}, {3, 4, 5}, {5, 6}, {5, 6, 7}})
	decoder, _ := decode.NewCluster(decode.Problem{Checks: checks}, decode.NoCap)
	_, clusters, _ := decoder.Explain([]byte{1, 1, 1, 1, 1, 1, 1, 1})
	for _, cluster := range clusters {
		fmt.Println(cluster.Variables, cluster.Checks)
	}
	// Unordered output:
	// [3 4 5] [1 2 3]
	// [0 1] [0 1]
	// [2] [1]
	// [5 6] [4 5]
	// [7] [5]
}
