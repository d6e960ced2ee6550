package search_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/css"
	"qpeel/core/internal/pauli/search"
	"qpeel/core/internal/testkit/testcode"
)

// productCode is a hypergraph product of 625 qubits.
func productCode(b *testing.B) testcode.Code {
	hx, hz := testcode.Product(testcode.Regular(testcode.Rand(1), 20))
	_, lz, err := css.Logicals(hx, hz, nil)
	require.NoError(b, err)
	return testcode.Code{Checks: hz, Logicals: lz}
}

// BenchmarkSearch has a case for each of the search's ways. It is for profiling: `make bench` gives the published figures.
func BenchmarkSearch(b *testing.B) {
	small, product := testcode.Surface(5), productCode(b)
	for _, c := range []struct {
		name              string
		code              testcode.Code
		rounds            int
		rate, erasureRate float64
		shots             int
	}{
		{"tableau", small, 5, 0.005, 0.1, 512},
		{"islands", product, 3, 0.001, 0.02, 512},
		{"passes", product, 1, 0.02, 0.15, 512},
		{"windows with islands", product, 60, 0.0002, 0.005, 64},
		{"windows with passes", testcode.Surface(7), 200, 0.01, 0.05, 32},
	} {
		for _, effort := range []int{1, 4} {
			b.Run(fmt.Sprintf("%s/effort=%d", c.name, effort), func(b *testing.B) {
				model := c.code.Memory(c.rounds, c.rate, c.rate)
				testcode.BenchmarkSolver(b, model, search.NewPlan(model, effort, nil), c.erasureRate, c.shots)
			})
		}
	}
}

// BenchmarkNewPlan includes the search for the distance, and the cutting into windows.
func BenchmarkNewPlan(b *testing.B) {
	model := productCode(b).Memory(60, 0.001, 0.001)
	for b.Loop() {
		search.NewPlan(model, 1, nil)
	}
}
