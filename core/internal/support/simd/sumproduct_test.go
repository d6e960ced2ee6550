package simd_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/testkit/testcode"
)

func randomFloats(seed uint64, count int, least, most float32) []simd.Floats {
	rng, all := testcode.Rand(seed), make([]simd.Floats, count)
	for i := range all {
		for lane := range all[i] {
			all[i][lane] = min(max(least+(most-least)*(1.2*rng.Float32()-0.1), least), most)
		}
	}
	return all
}

// randomNetwork has a message for each column of rowsOfWeight.
func randomNetwork() simd.Network {
	return simd.Network{Priors: randomFloats(1, 72, 0, 1), Messages: randomFloats(2, 144, -0.99, 0.99)}
}

func TestBroadcastAndAffectEqualTheirTwins(t *testing.T) {
	requireTwins(t, func() any {
		biases := randomFloats(1, 5, 0, 1)
		simd.Broadcast(biases, []float32{0.3, 0.7, 1})
		effects := []simd.Effect{{Event: 1, Factor: -1}, {Factor: 0.1}, {Event: 2, Place: 4, Factor: 0}, {Event: 1, Place: 2, Factor: 0.3}}
		simd.Affect(biases, effects, []uint16{0x8001, 0x5A3C, 0x0180})
		return biases
	})
}

func TestSumProductEqualsItsTwin(t *testing.T) {
	requireTwins(t, func() any {
		n, h := randomNetwork(), rowsOfWeight(12)
		h.Index = memory.Reserve(h.Index, simd.FetchAhead)
		nodes := make([]int32, 70)
		for i := range nodes {
			nodes[i] = int32(69 - i)
		}
		n.SumProduct(h, nodes, randomFloats(3, 70, -0.99, 0.99), make([]simd.Floats, 24))
		return n
	})
}

func TestWeighEqualsItsTwin(t *testing.T) {
	requireTwins(t, func() any {
		n, rng := randomNetwork(), testcode.Rand(4)
		for _, most := range []int{1, 3, 60} {
			s := simd.Suspects{Weighed: 40, None: float32(most % 2), Clues: make([]simd.Clue, 0, 100+simd.FetchAhead), Marks: rowsOfWeight(most)}
			for i := range int32(100) {
				s.Clues = append(s.Clues, simd.Clue{Edge: i % 72, Undo: 1 + 3*rng.Float32(), Most: 1 - rng.Float32()/20})
			}
			for range 70 {
				s.Chances = append(s.Chances, rng.Float32()/70)
			}
			for i := range int32(40) { // so that some cause has each
				s.Marks.Index, s.Chances = append(s.Marks.Index, i), append(s.Chances, 0.001)
				s.Marks.Start = append(s.Marks.Start, int32(len(s.Marks.Index)))
			}
			n.Weigh(&s, uint16(rng.Uint32()), make([]simd.Floats, 300))
		}
		return n
	})
}

func TestSurprisesAndCorrelateEqualTheirTwins(t *testing.T) {
	requireTwins(t, func() any {
		n, h, surprises := randomNetwork(), rowsOfWeight(6), randomFloats(5, 100, -1, 30)
		n.Surprises(surprises[:60], 12)
		n.Correlate(h, slices.Repeat([]float32{0.001, 0.4, 0.02}, len(h.Index)), surprises)
		return []any{n, surprises}
	})
}

func TestLogOddsAreNearTheLogarithm(t *testing.T) {
	requireTwins(t, func() any {
		biases, costs := randomFloats(1, 24, 0, 1), make([]int32, 16*24)
		biases[3][5] = simd.MostBias
		simd.LogOdds(costs, biases)
		for i := range biases {
			for lane, bias := range biases[i] {
				cost := costs[24*lane+i]
				if require.Equal(t, bias == 1, cost == math.MaxInt32); bias < 1 {
					require.InDelta(t, 2*math.Atanh(float64(bias)), float64(cost)/(1<<20), 0.07*min(1, 10*float64(bias)))
					require.Zero(t, cost%2)
				}
			}
		}
		return costs
	})
}
