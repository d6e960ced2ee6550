package heralds

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/model"
	"qpeel/core/internal/program"
	"qpeel/core/internal/testkit/testprogram"
	"qpeel/core/tanner"
)

// listOfBits has the places of a number's ones.
func listOfBits(bits int) (list []int32) {
	for i := range int32(8) {
		if bits>>i&1 != 0 {
			list = append(list, i)
		}
	}
	return list
}

func TestTheRatesOfAChannelAreThoseOfTheErrorsThatMadeIt(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var rates [8]float64
	chances := [8]float64{1}
	for e := 1; e < 8; e++ {
		rates[e] = 0.01 + 0.2*rng.Float64()
		before := chances
		for outcome := range chances {
			chances[outcome] = before[outcome]*(1-rates[e]) + before[outcome^e]*rates[e]
		}
	}
	var c Channel
	for outcome, chance := range chances {
		c.Add(listOfBits(outcome), []int32{5, 6, 7}, 0.1*chance)
	}
	c.Analyze(8)
	c.StartFromLikeliest()
	require.Equal(t, []int32{5, 6, 7}, c.Offset)
	require.False(t, c.IsUniform)
	require.Len(t, c.Basis, 3)
	for i, rate := range c.AppendRates(nil) {
		e := 0
		for _, bit := range c.Members[1+i].Flipped {
			e |= 1 << bit
		}
		require.InDelta(t, rates[e], rate, 1e-12)
	}
}

func TestAnErasureWithFalseAlarms(t *testing.T) {
	var c Channel
	for outcome := range 4 {
		c.Add(listOfBits(outcome), nil, 0.025)
	}
	c.Analyze(2)
	require.True(t, c.IsErasure())
	c.Add(nil, nil, 0.03)
	c.Analyze(2)
	require.False(t, c.IsUniform)
	require.InDelta(t, 0.03, c.FalseAlarms(), 1e-15)
}

func TestTheHeraldsOfACircuitAreItsHeraldedResultsAndItsFlags(t *testing.T) {
	w := testprogram.New(3, 0).Add(program.Controlled, testprogram.CNOT, nil, 0, 2).Erase(0, 0.1).Detector(1)
	// Qubit 1 is flipped with or without qubit 0, and its readout may be wrong.
	w.Add(program.Noise, 2, []float64{2, 0.05, 2, 0.05, 3}, 0, 2).Measure(1, 0.01).Measure(0, 0)
	p := w.Parse()
	m, err := model.Of(p, nil)
	require.NoError(t, err)
	n, err := m.Unroll(nil)
	require.NoError(t, err)
	found, err := NewIndex(n, nil).InCircuit(p, nil, make([]bool, 3), nil)
	require.NoError(t, err)
	require.Equal(t, Found{Detectors: []int32{0, 1}, Sites: []int32{1, 2, 0}}, found)
}

func TestInferenceFindsAnErasureAndRefusesAnUnevenOne(t *testing.T) {
	infer := func(chances ...float64) (Found, error) {
		symptoms, err := tanner.FromRows(5, [][]int32{{0}, {0, 1}, {0, 2}, {0, 1, 2}, {3}, {1, 3}})
		require.NoError(t, err)
		n, err := model.OfErrors(symptoms, chances, 4).Unroll(nil)
		require.NoError(t, err)
		return NewIndex(n, nil).InErrors(nil, true)
	}
	found, err := infer(0.1, 0.1, 0.1, 0.1, 0.2, 0.2)
	require.NoError(t, err)
	require.Equal(t, []int32{0, 3}, found.Detectors)
	_, err = infer(0.1, 0.1, 0.1, 0.1, 0.1, 0.2)
	require.ErrorContains(t, err, "whether D3 is a herald")
}
