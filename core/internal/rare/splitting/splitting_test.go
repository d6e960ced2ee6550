package splitting

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/testkit/testcode"
)

// hamming is the [7,4] code, with every logical observed.
var hamming = Code{
	Checks:      testcode.FromRows(7, [][]int32{{0, 2, 4, 6}, {1, 2, 5, 6}, {3, 4, 5, 6}}),
	Observables: testcode.FromRows(7, [][]int32{{2}, {4}, {5}, {6}}),
	Qubits:      7, Parts: 1,
}

// hidden is the number of independent logicals inside an erasure.
func hidden(erasure []byte) int {
	return testcode.Rank(testcode.Columns(erasure, hamming.Checks, hamming.Observables)) - testcode.Rank(testcode.Columns(erasure, hamming.Checks))
}

func exactRate(rate float64) (sum float64) {
	for all := range uint(1 << 7) {
		erasure, weight := make([]byte, 7), float64(bits.OnesCount(all))
		for q := range erasure {
			erasure[q] = byte(all >> q & 1)
		}
		sum += math.Pow(rate, weight) * math.Pow(1-rate, 7-weight) * (1 - math.Ldexp(1, -hidden(erasure)))
	}
	return sum
}

func TestThinningGivesTheSumOverAllErasures(t *testing.T) {
	const starts = 20_000
	random, run, stuck := testcode.Rand(1), NewRun(hamming, nil), peel.NewResidual(hamming.Checks)
	run.Begin(0.6, starts, random)
	for start := range starts {
		left, _ := testcode.Peel(hamming.Checks, make([]byte, 3), testcode.Bits(random, 7, 0.6))
		if stuck.Variables = testcode.Ones(left); len(stuck.Variables) > 0 {
			stuck.Induce()
			clear(stuck.RHS)
			run.Add(start, stuck)
		}
	}
	for _, rate := range []float64{0.6, 0.3, 0.01, 1e-6} {
		found, survivors := run.LowerTo(rate)
		require.InEpsilon(t, exactRate(rate), found, 0.04)
		require.Greater(t, survivors, starts/10.0)
	}
	require.Len(t, run.Lightest, 3)
}

func TestTheFinderReturnsOnlyLogicalsThatAreLightEnough(t *testing.T) {
	finder, random, met := NewFinder(hamming, nil), testcode.Rand(1), map[[3]int32]bool{}
	for range 100 {
		finder.Try(random, 3, func(qubits []int32) {
			erasure := make([]byte, 7)
			for _, q := range qubits {
				erasure[q] = 1
			}
			require.Equal(t, 1, hidden(erasure))
			require.True(t, slices.IsSorted(qubits))
			met[[3]int32(qubits)] = true
		})
	}
	require.Greater(t, len(met), 1)
}
