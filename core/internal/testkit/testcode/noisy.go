package testcode

import (
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/tanner"
)

// Impossible is the cost of what can't happen. A few of them add up without overflow.
const Impossible = 1 << 60

// Ones lists the places of the bytes that are not 0.
func Ones(bits []byte) (places []int32) {
	for i, bit := range bits {
		if bit != 0 {
			places = append(places, int32(i))
		}
	}
	return places
}

// ErasureModel has an event for each check, and then one that erases each column.
func ErasureModel(checks *tanner.Graph, rates []float64) *noise.Model {
	model := noise.ErasureModel(checks)
	model.Rates = rates
	return model
}

// NoisyShot returns a shot of an ErasureModel, and what each column costs in it.
func NoisyShot(model *noise.Model, defects []int32, erased []byte) (shots []noise.Shot, costs []int64) {
	events := append([]int32{}, defects...)
	for j, rate := range model.Rates {
		switch {
		case erased[j] != 0:
			events, costs = append(events, int32(model.Checks.Checks()+j)), append(costs, 0)
		case rate == 0:
			costs = append(costs, Impossible)
		default:
			costs = append(costs, int64(noise.CostOf(rate)))
		}
	}
	return []noise.Shot{{Events: events}}, costs
}

// CostOf requires that an answer has the defects, and returns its cost, or Impossible if there is no answer.
func CostOf(t *testing.T, model *noise.Model, costs []int64, defects []int32, answer noise.Shot) (total int64) {
	if !answer.IsSolved {
		return Impossible
	}
	x := make([]byte, len(costs))
	for _, j := range answer.Errors {
		x[j] ^= 1
	}
	require.ElementsMatch(t, defects, Ones(Times(model.Checks, x)))
	for _, j := range Ones(x) {
		require.Less(t, costs[j], int64(Impossible))
		total += costs[j]
	}
	return total
}
