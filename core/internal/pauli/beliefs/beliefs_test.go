package beliefs_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/pauli/beliefs"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/support/sparse"
	"qpeel/core/internal/testkit/testcode"
	"qpeel/core/tanner"
)

// The other graph has three edges, each alone on a check, which events 0 to 2 flip. Event 3 reports a loss.
const report = 3

func loneEdges(t *testing.T, rates []float64, isFlipped bool) *noise.Model {
	start, index := []int32{0}, []int32{}
	for edge := range int32(len(rates)) {
		if isFlipped {
			start, index = append(start, edge+1), append(index, edge)
		}
	}
	checks, err := tanner.New(len(rates), start, index)
	require.NoError(t, err)
	model := &noise.Model{Checks: checks, Rates: rates}
	for event := range int32(report + 1) {
		if isFlipped && event < report {
			model.Flips.Add(event)
		}
		model.Flips.End()
		model.Hints.End()
	}
	return model
}

func TestCostsFollowBayesRule(t *testing.T) {
	// Cause k frees observed edge k and the other graph's edge k. Observed edge 3 comes with a Y, and edge 4 can't happen.
	observed, other, chances := []float64{0.01, 0.002, 0, 0.003, 0}, []float64{0.1, 0.05, 0.2}, []float64{0.5, 0.3, 0.1}
	const rateOfY = 0.002
	plan := beliefs.NewPlan(beliefs.Graphs{
		Observed: loneEdges(t, observed, false), Other: loneEdges(t, other, true),
		Causes: noise.Causes{
			Edges: sparse.Lists{Start: []int32{0, 2, 4, 6}, Index: []int32{0, 5, 1, 6, 2, 7}}, Rates: chances,
			OfEvent: sparse.Lists{Start: []int32{0, 0, 0, 0, 3}, Index: []int32{0, 1, 2}},
		},
		Partners: sparse.Lists{Start: []int32{0, 0, 0, 0, 1, 1}, Index: []int32{0}}, PartnerRates: []float32{rateOfY},
	})
	var shots []*noise.Shot
	for bits := range beliefs.Lanes {
		shots = append(shots, &noise.Shot{})
		for event := range int32(report + 1) {
			if bits>>event&1 != 0 {
				shots[bits].Events = append(shots[bits].Events, event)
			}
		}
	}
	testcode.AtEveryLevel(t, func(t *testing.T) {
		weigher := plan.NewWeigher(nil)
		weigher.Weigh(shots)
		for bits := range shots {
			// The syndrome is misread once in 200 times.
			likelihood := func(edge int, rate float64) float64 {
				return math.Abs(float64(1-bits>>edge&1) - noise.OneOf(rate, 0.005))
			}
			weights, total := make([]float64, 3), 0.1
			for k := range weights {
				weights[k] = chances[k] * 0.5 / likelihood(k, other[k])
				total += weights[k]
			}
			want := append([]float64{}, observed...)
			if bits>>report == 0 {
				want[3] += rateOfY * (likelihood(0, 1-other[0])/likelihood(0, other[0]) - 1)
			}
			for k := range 3 * (bits >> report) {
				want[k] = noise.OneOf(want[k], (simd.Trust*weights[k]/total+(1-simd.Trust)*chances[k])/2)
			}
			for edge, cost := range weigher.Costs(bits) {
				if want[edge] == 0 {
					require.Equal(t, noise.Never, cost)
				} else if edge != 3 || bits>>report == 0 {
					require.InDelta(t, noise.CostOf(want[edge]), cost, 0.08*noise.Unit, "shot %04b, edge %d", bits, edge)
				}
			}
		}
	})
}
