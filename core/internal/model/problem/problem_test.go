package problem

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/program"
	"qpeel/core/internal/testkit/testprogram"
)

// chancesOf returns each error's chance without events, and the hints of the last event, by the checks that the error flips.
func chancesOf(t *testing.T, w *testprogram.Writer) (rates, hints map[string]float64) {
	p, err := New(Input{Program: w.Parse()}, nil)
	require.NoError(t, err)
	n := p.Noise(p.Erasures(false, false).SyndromeMap)
	rates, hints = map[string]float64{}, map[string]float64{}
	for j, rate := range n.Rates {
		rates[fmt.Sprint(n.Checks.ChecksOf(int32(j)))] = rate
	}
	last := n.Hints.VariablesOf(int32(n.Hints.Checks() - 1))
	for i, j := range last {
		hints[fmt.Sprint(n.Checks.ChecksOf(j))] = n.HintRates[len(n.HintRates)-len(last)+i]
	}
	return rates, hints
}

// An atom controls two CNOTs, and is checked. It may go before the first, or else between them.
func twoGates(missed float64) *testprogram.Writer {
	w := testprogram.New(3, 0).Add(program.Lose, 1, []float64{0.1}, 0).Add(program.Controlled, testprogram.CNOT, nil, 0, 1)
	w.Add(program.Lose, 1, []float64{0.2}, 0).Add(program.Controlled, testprogram.CNOT, nil, 0, 2).Measure(1, 0).Measure(2, 0)
	return w.Add(program.Misread, 0, []float64{0, missed}, 0).Add(program.Check, 0, nil, 0)
}

func TestAReportWeighsEachTimeByBayesRule(t *testing.T) {
	rates, hints := chancesOf(t, twoGates(0))
	early, late := 0.1, 0.9*0.2
	require.InDeltaMapValues(t, map[string]float64{"[0 1]": early / (early + late) / 2, "[1]": late / (early + late) / 2}, hints, 1e-12)
	require.Zero(t, rates["[0 1]"]+rates["[1]"])
}

func TestAMissedLossHasItsTrueChance(t *testing.T) {
	rates, _ := chancesOf(t, twoGates(0.25))
	require.InDelta(t, 0.1*0.25/2, rates["[0 1]"], 1e-12)
	require.InDelta(t, 0.9*0.2*0.25/2, rates["[1]"], 1e-12)
}

func TestDepolarizingIsExactlyIndependentErrors(t *testing.T) {
	for _, p := range []float64{0.003, 0.3, 0.75} {
		w := testprogram.New(1, 0).Add(program.Noise, 2, []float64{3, p / 3, 1, p / 3, 2, p / 3, 3}, 0, 1)
		rates, _ := chancesOf(t, w.Measure(0, 0))
		require.InDelta(t, 2*p/3, rates["[0]"], 1e-12)
	}
}

func TestAKickComesWithItsReport(t *testing.T) {
	w := testprogram.New(2, 0).Add(program.Kick, 0, []float64{0.07, 0.02, 0.01, 0}, 0, 1).Measure(1, 0).Add(program.Check, 0, nil, 0)
	rates, hints := chancesOf(t, w)
	require.InDeltaMapValues(t, map[string]float64{"[0]": 0.3}, hints, 1e-12)
	require.Zero(t, rates["[0]"])
}

func TestAReportWeighsEachTimeByTheChanceOfStayingAway(t *testing.T) {
	w := testprogram.New(3, 0).Add(program.Lose, 1, []float64{0.1}, 0).Add(program.Controlled, testprogram.CNOT, nil, 0, 1)
	w.Add(program.Return, 0, []float64{0.75}, 0).Add(program.Lose, 1, []float64{0.2}, 0).Add(program.Controlled, testprogram.CNOT, nil, 0, 2)
	_, hints := chancesOf(t, w.Measure(1, 0).Measure(2, 0).Add(program.Check, 0, nil, 0))
	early, late := 0.1*0.25, (1-0.1*0.25)*0.2
	require.InDeltaMapValues(t, map[string]float64{"[0 1]": early / (early + late) / 2, "[1]": late / (early + late) / 2}, hints, 1e-12)
}

func TestTheMatricesOfAnAtomThatMayComeBackGrowWithTheRounds(t *testing.T) {
	for _, refill := range []int32{program.Return, program.Replace} {
		size := func(rounds int32) int {
			w := testprogram.New(2, 0).Add(program.Repeat, rounds, nil).Add(program.Leak, 1, []float64{0.01}, 0, 1)
			w.Add(program.Controlled, testprogram.CNOT, nil, 0, 1).Add(program.Spread, 0, []float64{0.1}, 0, 1)
			w.Add(program.Misread, 0, []float64{0.01, 0.9}, 0).Add(program.Check, 0, nil, 0).Add(refill, 0, []float64{0.05}, 0)
			w.Add(program.Measure, program.Z+program.ThenResets, []float64{0}, 2).Detector(1).Add(program.End, 0, nil)
			p, err := New(Input{Program: w.Parse()}, nil)
			require.NoError(t, err)
			return len(p.hints.Index) + len(p.causes.Index)
		}
		require.Less(t, size(400), 21*size(200)/10)
	}
}
