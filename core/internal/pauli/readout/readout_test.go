package readout

import (
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/noise"
)

// Measurement 0 is the herald of an erasure whose X, Y and Z are errors 0 to 2, and a wrong measurement 1 is error 3.
func erasureAndResult(erased float64) *Plan {
	herald := Herald{FalseAlarm: None, Chance: erased, Rank: 2}
	for _, j := range []int32{None, 0, 1, 2} {
		herald.Outcomes = append(herald.Outcomes, Outcome{j, j, erased / 4})
	}
	return &Plan{Measurements: 3, Rates: []float64{0, 0, 0, 0.1}, Plain: []Plain{{1, 3}}, Heralds: []Herald{herald}, LossChecks: []int32{2}}
}

func TestAHeraldInDoubtIsWeighedByBayesRule(t *testing.T) {
	const erased, wrong = 0.05, 0.2
	events, rates := gf2.NewPlanes(1, 1), make([]float64, 4)
	events.Flip(0, 1)
	var w Weigher
	require.NoError(t, w.Begin(erasureAndResult(erased), &noise.Chances{Name: "misread", Columns: 3, Doubles: []float64{wrong, 0.25, 0, wrong, 0.25, 0}}, 0, 2, events))
	require.Zero(t, events.Bit(0, 1), "the herald must be switched off")
	for lane, posterior := range []float64{
		erased * wrong / (erased*wrong + (1-erased)*(1-wrong)),
		erased * (1 - wrong) / (erased*(1-wrong) + (1-erased)*wrong),
	} {
		require.False(t, w.Rates(lane, rates))
		// An erasure flips a Z measurement half of the time, by its X or its Y.
		require.InDelta(t, posterior/2, rates[0]*(1-rates[1])+rates[1]*(1-rates[0]), 1e-12)
		require.InDelta(t, 0.1*0.75+0.9*0.25, rates[3], 1e-12)
	}
}

func TestAChanceOnALossCheckIsRefusedWithItsShot(t *testing.T) {
	var w Weigher
	err := w.Begin(erasureAndResult(0.05), &noise.Chances{Name: "misread", Columns: 3, Doubles: []float64{0, 0, 0, 0, 0, 0.1}}, 0, 2, gf2.NewPlanes(1, 1))
	require.ErrorContains(t, err, "column 2, but is 0.1 in shot 1")
}
