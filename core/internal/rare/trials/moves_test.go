package trials_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/rare/trials"
	"qpeel/core/internal/support/sparse"
	"qpeel/core/internal/testkit/raretest"
	"qpeel/core/internal/testkit/testcode"
)

// Sites 0 and 2 are of one class, and the others differ in their chances, their boosts or the number of their faults.
var (
	bits   = []raretest.Bit{{Flip: 0.05, Erasure: 0.1}, {Flip: 0.2}, {Flip: 0.05, Erasure: 0.1}, {Erasure: 0.3}, {Flip: 0.2}}
	boosts = []float32{2, 1, 0.5, 1.5, 2, 1, 0.5, 0, 0.25, 0.125}
	// The faults are near unequal numbers of detectors, and one is near none.
	near = [][]int32{{0}, {0, 1}, {0, 1, 2}, {1}, {1, 2}, {2}, {}, {0, 2}, {2}, {0, 1, 2}}
)

func always([]int) (float64, bool) { return 1, false }

const draws = 200_000

func TestFreshSetsHaveTheTiltedDistribution(t *testing.T) {
	code := raretest.New(t, bits, always)
	for _, tilt := range []float64{0, 0.3, 1} {
		noise, counts := trials.NewNoise(code.Runner.Sites, boosts).Set(tilt, 1), map[uint64]float64{}
		var size, boost, square float64
		code.Runner.Sample(noise, draws, func(set trials.Set, _ uint64) {
			counts[raretest.Key(set)]++
			size, boost, square = size+float64(len(set))/draws, boost+set.TotalBoost()/draws, square+math.Pow(set.TotalBoost(), 2)/draws
		})
		exact, _ := code.Exact(boosts, tilt)
		raretest.RequireDistribution(t, exact, counts)
		require.InEpsilon(t, size, noise.Faults, 0.01)
		require.InEpsilon(t, square-boost*boost, noise.Variance, 0.02)
		// The empty set has no boost, so only the normalizing constant changes its chance.
		own, _ := code.Exact(nil, 0)
		require.InDelta(t, math.Log(own[0]/exact[0]), noise.LogTotal, 1e-9)
	}
}

// Annealing refuses the moves that stop a shot failing. That keeps the distribution of the failing sets only if the moves are
// reversible, so it is not enough that they keep the distribution of all sets.
func TestMovesKeepTheDistributionAndAreReversible(t *testing.T) {
	code := raretest.New(t, bits, always)
	sites, random, lists := code.Runner.Sites, code.Runner.Random, sparse.Lists{Start: []int32{0}}
	for _, detectors := range near {
		lists.AddList(detectors)
	}
	for _, c := range []struct{ tilt, share float64 }{{0, 0.3}, {0.5, 0.1}, {1, 0.8}} {
		fresh, noise := trials.NewNoise(sites, boosts).Set(c.tilt, 1), trials.NewNoise(sites, boosts).Set(c.tilt, c.share)
		shifter := trials.NewShifter(noise, sites, lists, 3)
		for name, move := range map[string]func(trials.Set) (trials.Set, bool){
			"redraw": func(old trials.Set) (trials.Set, bool) { return noise.Redraw(nil, old, random) },
			"shift":  func(old trials.Set) (trials.Set, bool) { return shifter.Shift(nil, old, c.tilt, c.share, random) },
		} {
			t.Run(fmt.Sprint(name, c), func(t *testing.T) {
				*random = *testcode.Rand(2) // as a map's order varies
				counts, flows, moved := map[uint64]float64{}, map[[2]uint64][2]float64{}, 0
				for range draws {
					old, _ := fresh.Redraw(nil, nil, random)
					set, isChanged := move(old)
					from, to := raretest.Key(old), raretest.Key(set)
					if counts[to]++; from == to {
						continue
					}
					require.True(t, isChanged)
					pair := [2]uint64{min(from, to), max(from, to)}
					flow := flows[pair]
					flow[gf2.Count(from < to)]++
					flows[pair], moved = flow, moved+1
				}
				exact, _ := code.Exact(boosts, c.tilt)
				raretest.RequireDistribution(t, exact, counts)
				require.Greater(t, moved, draws/50)
				// This is Bowker's test that as many moves go each way between two sets.
				var pairs, squares float64
				for _, flow := range flows {
					if both := flow[0] + flow[1]; both >= 10 {
						pairs, squares = pairs+1, squares+(flow[0]-flow[1])*(flow[0]-flow[1])/both
					}
				}
				require.Less(t, squares, pairs+5*math.Sqrt(2*pairs))
			})
		}
	}
}
