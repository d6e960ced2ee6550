package matching_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/pauli/matching"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/testkit/testcode"
)

// BenchmarkSurfaceCode is for profiling. `make bench` gives the published figures.
func BenchmarkSurfaceCode(b *testing.B) {
	for _, c := range []struct {
		distance, rounds  int
		rate, erasureRate float64
	}{
		{7, 1, 0.05, 0}, {25, 1, 0.01, 0}, {25, 1, 0.09, 0}, {25, 1, 0.02, 0.1}, {25, 1, 0.005, 0.4},
		{11, 11, 0.003, 0}, {11, 11, 0.025, 0}, {11, 11, 0.003, 0.15},
	} {
		b.Run(fmt.Sprintf("d=%d/rounds=%d/p=%v/erased=%v", c.distance, c.rounds, c.rate, c.erasureRate), func(b *testing.B) {
			model := testcode.Surface(c.distance).Memory(c.rounds, c.rate, c.rate)
			graph, err := matching.NewGraph(model)
			require.NoError(b, err)
			testcode.BenchmarkSolver(b, model, graph, c.erasureRate, noise.Group)
		})
	}
}
