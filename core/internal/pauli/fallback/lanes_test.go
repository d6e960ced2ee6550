package fallback_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/fallback"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/testkit/testcode"
)

// Error 0 flips check 0 and the observable. Error 1 flips checks 1 and 2, which no prediction depends on, and nothing else
// does. So a shot is possible just if those two agree, and its prediction is check 0, however likely the errors are.
func TestAShotThatNoErrorsExplainIsFoundEvenIfTheSolverDoesNotNeedIt(t *testing.T) {
	for _, method := range []fallback.Method{fallback.Matching, fallback.CorrelatedMatching, fallback.Search} {
		for _, rate := range []float64{0.1, 0.9} {
			plan, err := fallback.NewPlan(fallback.Noise{
				Checks: testcode.FromRows(2, [][]int32{{0}, {1}, {1}}), Observables: testcode.FromRows(2, [][]int32{{0}}),
				SyndromeMap: testcode.FromRows(3, [][]int32{{0}, {1}, {2}}), Hints: testcode.FromRows(2, make([][]int32, 3)),
				Rates: []float64{rate, rate},
			}, method, 1, nil)
			require.NoError(t, err)
			block := fallback.Block{Events: gf2.NewPlanes(3, 1), Syndrome: gf2.NewPlanes(3, 1), Predictions: gf2.NewPlanes(1, 1)}
			syndromes := []uint64{0b1010_1010, 0b1100_1100, 0b1111_0000} // Lanes 0 to 7 hold every syndrome.
			copy(block.Events.Data, syndromes)
			copy(block.Syndrome.Data, syndromes)

			impossible := plan.NewSolver(nil).Solve(block, simd.FirstLanes(8))
			require.Equal(t, simd.Mask{syndromes[1] ^ syndromes[2]}, impossible)
			require.Equal(t, syndromes[0]&^impossible[0], block.Predictions.Data[0]&^impossible[0])
		}
	}
}
