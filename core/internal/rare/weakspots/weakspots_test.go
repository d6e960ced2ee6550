package weakspots

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/frames"
	"qpeel/core/internal/program"
	"qpeel/core/internal/testkit/raretest"
)

func faultsOf(t *testing.T, code *raretest.Code) *Faults {
	isObserved := slices.Repeat([]bool{true}, code.Program.Detectors)
	faults, err := NewFaults(code.Program, Detectors{Heralds: code.Heralds, IsObserved: isObserved}, nil)
	require.NoError(t, err)
	return faults
}

var fiveBits = slices.Repeat([]raretest.Bit{{Flip: 1e-6, Erasure: 1e-3}}, 5)

func TestTheCodesOneLogicalIsFoundWhateverTheLimit(t *testing.T) {
	faults := faultsOf(t, raretest.New(t, fiveBits, raretest.Majority))
	require.Equal(t, slices.Repeat([]kind{pauli, heralded, heralded}, 5), faults.kindOf)
	for _, found := range [][]logical{faults.lightLogicals(100, nil), faults.lightLogicals(1, nil)} {
		require.NotEmpty(t, found)
		for _, l := range found {
			require.ElementsMatch(t, []int32{0, 1, 2, 3, 4}, l.columns)
			require.InDelta(t, -5*math.Log(2*math.Sqrt(1e-6)+1e-3), l.cost, 1e-9)
		}
	}
}

// The noise is high, so that a fault often happens by itself where a proposal might have injected it.
func TestOverlappingProposalsEstimateTheExactRate(t *testing.T) {
	code := raretest.New(t, []raretest.Bit{{Flip: 0.05, Erasure: 0.1}, {Flip: 0.1}, {Flip: 0.02, Erasure: 0.2}, {Erasure: 0.15}}, raretest.Majority)
	faults := faultsOf(t, code)
	proposals := []proposal{
		faults.proposalAlong(logical{columns: []int32{0, 1, 2, 3}}), faults.proposalAlong(logical{columns: []int32{2, 0}}),
		{{faults: []int32{0, 3, 5}, chances: []float64{0.2, 0.3, 0.4}, empty: 0.1}},
	}
	_, exact := code.Exact(nil, 0)
	require.InEpsilon(t, exact, sum(faults.newImportanceSampler(code.Runner, proposals).sample([]float64{0.5, 0.2, 0.3}, 400)), 0.02)
}

func TestTheLowerBoundLiesJustBelowTheRate(t *testing.T) {
	code := raretest.New(t, fiveBits, raretest.Majority)
	_, exact := code.Exact(nil, 0)
	// It must not matter how far off the rough estimate is, even if the logical then seems negligible.
	for _, estimate := range []float64{0, exact, 1} {
		bound := faultsOf(t, code).Find(code.Runner, estimate).LowerBound
		require.Less(t, bound, exact)
		require.Greater(t, bound, 0.7*exact)
	}
}

func TestAnyFaultThatIsFatalAloneIsFoundAndBoosted(t *testing.T) {
	for fault, outcome := range []int{raretest.Flipped, raretest.Erased, raretest.Erased | raretest.Flipped} {
		bits := append([]raretest.Bit{{Flip: 1e-12, Erasure: 2e-12}}, fiveBits...)
		code := raretest.New(t, bits, func(outcomes []int) (float64, bool) {
			if outcomes[0] == outcome {
				return 1, false
			}
			return raretest.Majority(outcomes[1:])
		})
		faults, boosts := faultsOf(t, code), make([]float32, 18)
		spots := faults.Find(code.Runner, 1e-13)
		require.InEpsilon(t, 1e-12, spots.LowerBound, 0.1)
		require.True(t, spots.RaiseBoosts(boosts, 1e-13, 0.03))
		require.InDelta(t, math.Log(0.03/1e-12), boosts[fault], 1)
	}
}

func TestFaultsAreReadFromTheModelInTheSamplersOrder(t *testing.T) {
	words := []int32{
		2, 1,
		program.Noise, 1, 0, 1, 0, // qubit 0 nearly always flips, so its fault is to stay as it is
		program.Lose, 2, 3, 2, 0, 1,
		program.Misread, 0, 4, 1, 1,
		program.Measure, program.Z, 6, 2, 0, 2,
		program.Detectors, 0, 0, 3, 2, 1, 2,
		program.Observable, 0, 0, 2, 1, 1,
	}
	p, err := frames.NewProgram(words, []float64{1, 0.875, 1, 0.01, 0.02, 0.03, 0}, []byte{0, 0}, nil)
	require.NoError(t, err)
	faults, err := NewFaults(p, Detectors{IsObserved: []bool{true}}, nil)
	require.NoError(t, err)
	require.Equal(t, []float64{0.125, 0.01, 0.02, 0.03}, faults.sites.Chance)
	require.Equal(t, []kind{pauli, heralded, heralded, silent}, faults.kindOf)
	require.Equal(t, []burst{{1, []int32{0, 1}}}, faults.bursts)
	require.Len(t, faults.columns, 2)
	for j, c := range faults.columns {
		require.Equal(t, []int32{0}, c.Detectors)
		require.Equal(t, j == 1, c.Observables != 0)
	}
}

func TestTheRarestFaultsAreRaisedFirst(t *testing.T) {
	require.InDelta(t, -12, waterLevel([]float64{-1, -20, -2}, 8), 1e-12)
	require.InDelta(t, -1.5, waterLevel([]float64{-1, -20, -2}, 19), 1e-12)
	require.InDelta(t, 1, waterLevel([]float64{-3, -3}, 8), 1e-12)
}
