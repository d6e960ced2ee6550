package annealing

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/rare/trials"
	"qpeel/core/internal/rare/weakspots"
	"qpeel/core/internal/testkit/raretest"
)

func faultsOf(t *testing.T, code *raretest.Code) *weakspots.Faults {
	isObserved := slices.Repeat([]bool{true}, code.Program.Detectors)
	faults, err := weakspots.NewFaults(code.Program, weakspots.Detectors{Heralds: code.Heralds, IsObserved: isObserved}, nil)
	require.NoError(t, err)
	return faults
}

// uneven has ties, which a coin breaks, so the same set may fail in one try and not in the next.
func uneven(t *testing.T) (*raretest.Code, []float32) {
	bits := []raretest.Bit{{Flip: 0.05, Erasure: 0.1}, {Flip: 0.1}, {Flip: 0.02, Erasure: 0.2}, {Erasure: 0.15}}
	return raretest.New(t, bits, raretest.Majority), []float32{2, 1, 0.5, 1.5, 2.5, 1, 1, 0.25, 0.75}
}

func TestStepsLeadToTheDistributionOfTheFailingSets(t *testing.T) {
	code, boosts := uneven(t)
	p := newPopulation(code.Runner, faultsOf(t, code), boosts, 512, 20_000)
	// The particles start as copies of a few, and at another tilt. They move independently, so they forget that.
	for range 60 {
		p.step(0.3, 0.5, false)
		p.step(0.3, 0.5, true)
	}
	counts := map[uint64]float64{}
	for _, m := range p.particles {
		counts[raretest.Key(m.set)]++
		require.InDelta(t, m.set.TotalBoost(), m.totalBoost, 0)
	}
	exact, _ := code.Exact(boosts, 0.3)
	raretest.RequireDistribution(t, exact, counts)
}

// mean returns that of some independent estimates, and its standard error.
func mean(count int, estimate func() float64) (mean, standardError float64) {
	var squares float64
	for range count {
		x := estimate()
		mean, squares = mean+x/float64(count), squares+x*x/float64(count)
	}
	return mean, math.Sqrt((squares - mean*mean) / float64(count-1))
}

// A bias from weighting or resampling would be largest in a tiny population that has no time to mix.
func TestATinyPopulationHasNoBias(t *testing.T) {
	code, boosts := uneven(t)
	faults, plan := faultsOf(t, code), Plan{StartingRate: 0.5, Boosts: boosts, Stages: []Stage{{0.6, 0.2, 1}, {0.3, 0.2, 2}, {0, 0.2, 1}}}
	_, exact := code.Exact(nil, 0)
	found, standardError := mean(20_000, func() float64 { return plan.Follow(code.Runner, faults, 3).Failed })
	require.Less(t, standardError, 0.01*exact)
	require.InDelta(t, exact, found, 4*standardError)
}

func TestResamplingCopiesInProportionToTheWeights(t *testing.T) {
	code, _ := uneven(t)
	weights, copies := []float64{0.1, 2.5, 0.4, 1}, make([]float64, 4)
	const tries = 20_000
	for range tries {
		p := population{runner: code.Runner}
		for i, weight := range weights {
			p.particles = append(p.particles, particle{set: trials.Set{}, logWeight: math.Log(7 * weight), ancestor: i})
		}
		p.resample(4)
		require.InDelta(t, math.Log(7), p.logScale, 1e-12)
		for _, m := range p.particles {
			copies[m.ancestor] += 1.0 / tries
		}
	}
	require.InDeltaSlice(t, weights, copies, 0.015)
}

func TestThePilotsPlanGivesTheExactRate(t *testing.T) {
	bits := slices.Repeat([]raretest.Bit{{Flip: 1e-7, Erasure: 1e-4}}, 7)
	for name, c := range map[string]struct {
		bits  []raretest.Bit
		judge raretest.Judge
	}{
		"a vote": {bits, raretest.Majority},
		"a very rare erasure is fatal alone": {append([]raretest.Bit{{Erasure: 1e-25}}, bits...), func(outcomes []int) (float64, bool) {
			fails, _ := raretest.Majority(outcomes[1:])
			return max(fails, float64(outcomes[0]/raretest.Erased)), false
		}},
		// That mimics lost atoms, which fire no detector once all are gone.
		"shots are kept if few bits are erased, or all": {slices.Repeat([]raretest.Bit{{Flip: 1e-9, Erasure: 1e-3}}, 9), func(outcomes []int) (float64, bool) {
			erased := 0
			for _, outcome := range outcomes {
				erased += outcome / raretest.Erased
			}
			if erased == len(outcomes) {
				return 1, false
			}
			return float64(outcomes[0]/raretest.Erased*(outcomes[1]/raretest.Erased)) / 2, erased > 2
		}},
	} {
		t.Run(name, func(t *testing.T) {
			code := raretest.New(t, c.bits, c.judge)
			faults, numbers := faultsOf(t, code), make([]float64, Size(code.Runner.Sites))
			NewPlan(code.Runner, faults).Write(numbers)
			plan, err := ReadPlan(code.Runner.Sites, numbers)
			require.NoError(t, err)
			_, exact := code.Exact(nil, 0)
			found, standardError := mean(16, func() float64 { return plan.Follow(code.Runner, faults, 256).Failed / exact })
			require.Less(t, standardError, 0.1)
			require.InDelta(t, 1, found, 4*standardError)
			require.Less(t, plan.LowerBound, exact)
		})
	}
}

func TestAPlanThatStopsShortOfTheCircuitsNoiseIsRefused(t *testing.T) {
	code, boosts := uneven(t)
	numbers := make([]float64, Size(code.Runner.Sites))
	(&Plan{StartingRate: 0.5, Boosts: boosts, Stages: []Stage{{0.5, 0.2, 1}}}).Write(numbers)
	_, err := ReadPlan(code.Runner.Sites, numbers)
	require.ErrorIs(t, err, errPlan)
}
