package decode_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/decode"
	"qpeel/core/internal/testkit/testcode"
	"qpeel/core/tanner"
)

// withSums has columns in a band, of which every third is the sum of the two before it.
func withSums(rng *rand.Rand, m, n int) *tanner.Graph {
	columns := make([][]int32, n)
	for j := range columns {
		own := make([]byte, m)
		if j%3 == 2 {
			for _, c := range slices.Concat(columns[j-2], columns[j-1]) {
				own[c] ^= 1
			}
		} else {
			for range 3 {
				own[j*(m-12)/n+rng.IntN(12)] = 1
			}
		}
		columns[j] = testcode.Ones(own)
	}
	for first := 0; first+6 <= n; first += 6 {
		rng.Shuffle(6, func(a, b int) { columns[first+a], columns[first+b] = columns[first+b], columns[first+a] })
	}
	return testcode.FromRows(m, columns).Transposed()
}

// The observables are random, so they tell apart any two solutions.
func TestACircuitsErasuresGetTheLeastSolution(t *testing.T) {
	const m, n, observables, shots = 200, 300, 40, 200
	rng := testcode.Rand(7)
	checks, logicals := withSums(rng, m, n), testcode.Random(rng, observables, n, 15, 25)
	syndromeRows, erasureRows := make([][]int32, m), make([][]int32, n)
	for c := range int32(m) {
		syndromeRows[c] = []int32{c}
	}
	for j := range int32(n) {
		erasureRows[j] = []int32{m + j, m + j + 1} // so a herald erases two columns
	}
	syndromeMap, erasureMap := testcode.FromRows(m+n+1, syndromeRows), testcode.FromRows(m+n+1, erasureRows)
	var events, predictions []byte
	var statuses []decode.Status
	for shot := range shots {
		heralds, erased, errors := testcode.Bits(rng, n+1, 0.3*rng.Float64()), make([]byte, n), testcode.Bits(rng, n, 0.5)
		for j := range erased {
			erased[j] = heralds[j] | heralds[j+1]
			errors[j] &= erased[j]
		}
		syndrome := testcode.Times(checks, errors)
		syndrome[rng.IntN(m)] ^= byte(shot % 4 / 3)
		least, status := make([]byte, n), decode.Inconsistent
		if testcode.Solvable(checks, syndrome, erased) {
			least, _ = testcode.Least(checks, syndrome, erased)
			status = decode.Solved
		}
		events, predictions, statuses = slices.Concat(events, syndrome, heralds), append(predictions, testcode.Times(logicals, least)...), append(statuses, status)
	}
	require.Contains(t, statuses, decode.Inconsistent)
	testcode.AtEveryLevel(t, func(t *testing.T) {
		decoder := must(decode.NewCircuitDecoder(decode.Circuit{
			Problem: decode.Problem{Checks: checks, Observables: logicals}, SyndromeMap: syndromeMap, ErasureMap: erasureMap,
			Conjunctions: testcode.FromRows(2*(m+n+1), nil),
		}))
		batch := decode.CircuitBatch{
			Detectors: events, Predictions: make([]byte, len(predictions)), Status: make([]decode.Status, shots), Unexplained: make([]byte, shots),
		}
		require.NoError(t, decoder.Decode(batch, decode.Options{Threads: 1}))
		require.Equal(t, statuses, batch.Status)
		require.Equal(t, predictions, batch.Predictions)
	})
}
