package noise

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/tanner"
)

func TestACostIsTheLogOfTheOdds(t *testing.T) {
	for _, rate := range []float64{0.5, 0.49, 0.1, 1e-9, 1e-300} {
		require.InDelta(t, math.Log((1-rate)/rate)*Unit, float64(CostOf(rate)), 1.01)
	}
	require.InDelta(t, 1074*math.Ln2*Unit, float64(CostOf(math.SmallestNonzeroFloat64)), 1.01)
	require.Equal(t, Never, CostOf(0))
}

func TestAQuickCostIsNearlyTheSame(t *testing.T) {
	for rate := 0.5; rate > 1e-307; rate *= 0.987 {
		require.InDelta(t, CostOf(rate), QuickCostOf(rate), 4, "rate %v", rate)
		require.Zero(t, QuickCostOf(rate)%2)
	}
	require.Equal(t, []Cost{Never, 0, 0}, []Cost{QuickCostOf(0), QuickCostOf(0.5), QuickCostOf(math.Nextafter(0.5, 0))})
}

func TestCostsCombineAsTheirRatesDo(t *testing.T) {
	checks, err := tanner.FromRows(1, [][]int32{{0}})
	require.NoError(t, err)
	rates := []float64{0, 1e-12, 0.001, 0.1, 0.4, 0.5}
	for _, a := range rates {
		for _, b := range rates[1:] {
			reader := NewReader(NewTable(&Model{Checks: checks, Rates: []float64{a}}))
			reader.Hint([]Effect{{0, CostOf(b)}})
			require.InDelta(t, CostOf(a*(1-b)+b*(1-a)), reader.Costs[0], Unit/200)
			// An error is listed if its cost falls by a unit or more. Here the fall is far above that, or far below.
			both := a*(1-b) + b*(1-a)
			fall := math.Log((1-a)/a) - math.Log((1-both)/both)
			require.Equal(t, fall*Unit >= 1, len(reader.Lowered) == 1, "rates %v and %v", a, b)
			require.Equal(t, max(a, b) == 0.5, len(reader.Free) == 1)
		}
	}
}
