package noise

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestACostIsTheLogOfTheOdds(t *testing.T) {
	for _, rate := range []float64{0.5, 0.49, 0.1, 1e-9, 1e-300} {
		require.InDelta(t, math.Log((1-rate)/rate)*Unit, float64(CostOf(rate)), 1.01)
	}
	require.InDelta(t, 1074*math.Ln2*Unit, float64(CostOf(math.SmallestNonzeroFloat64)), 1.01)
	require.Equal(t, Never, CostOf(0))
}

func TestCostsCombineAsTheirRatesDo(t *testing.T) {
	rates := []float64{0, 1e-12, 0.001, 0.1, 0.4, 0.5}
	for _, a := range rates {
		for _, b := range rates[1:] {
			require.InDelta(t, CostOf(a*(1-b)+b*(1-a)), costOfOne(CostOf(a), CostOf(b)), Unit/200)
		}
	}
}
