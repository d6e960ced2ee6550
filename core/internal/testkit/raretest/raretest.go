// Package raretest makes tiny circuits whose sets of faults can all be listed, for the tests of the rare estimate.
package raretest

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/frames"
	"qpeel/core/internal/rare/trials"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/testkit/testcode"
)

// Bit is one site of noise. An erasure flips the bit half of the time.
type Bit struct{ Flip, Erasure float64 }

// The flags of what happened to a bit.
const (
	Flipped = 1
	Erased  = 2
)

func (b Bit) chance(outcome int) float64 {
	return [...]float64{1 - b.Flip - b.Erasure, b.Flip, b.Erasure / 2, b.Erasure / 2}[outcome]
}

// Judge stands in for a decoder. It returns the chance that a shot with those outcomes fails, and whether it is discarded.
type Judge func(outcomes []int) (fails float64, isDiscarded bool)

// Majority votes among the bits that are not erased, and tosses a coin on a tie.
func Majority(outcomes []int) (fails float64, isDiscarded bool) {
	lead := 0
	for _, outcome := range outcomes {
		lead += [...]int{-1, 1, 0, 0}[outcome]
	}
	return float64(1+max(-1, min(1, lead))) / 2, false
}

// Code is a repetition code that is read out once. Its first detectors are the heralds, one for each bit.
type Code struct {
	Bits    []Bit
	Judge   Judge
	Program *frames.Program
	Heralds []int32
	Runner  *trials.Runner
}

// New builds the code, with a seeded Runner.
func New(t *testing.T, bits []Bit, judge Judge) *Code {
	// The operations and flags are those of qpeel.h.
	const measure, noise, detectors, observable, withHerald, inZ = 8, 12, 14, 15, 256, 2
	n, c := int32(len(bits)), &Code{Bits: bits, Judge: judge}
	words, numbers := []int32{n, 1}, []float64{0}
	add := func(op, argument, number int32, operands ...int32) {
		words = slices.Concat(words, []int32{op, argument, number, int32(len(operands))}, operands)
	}
	for q, b := range bits {
		add(noise, 1|withHerald, int32(len(numbers)), 2*int32(q))
		add(detectors, 0, 0, 1, 1)
		numbers, c.Heralds = append(numbers, 3, b.chance(1), 1, b.chance(2), 2, b.chance(3), 3), append(c.Heralds, int32(q))
	}
	for q := range n {
		if add(measure, inZ, 0, 2*q); q > 0 {
			add(detectors, 0, 0, 2, 1, 2)
		}
	}
	add(observable, 0, 0, 1, 1)
	var err error
	c.Program, err = frames.NewProgram(words, numbers, nil, nil)
	require.NoError(t, err)
	sites, err := c.Program.Sites(nil)
	require.NoError(t, err)
	c.Runner = &trials.Runner{Sites: sites, Given: sites.NewGiven(), Random: testcode.Rand(1)}
	c.Runner.Decode = c.decoder()
	return c
}

func (c *Code) decoder() func(chosen simd.Mask, coins uint64) (failed, discarded simd.Mask) {
	n, simulator := len(c.Bits), c.Program.NewSimulator(nil)
	out, outcomes := frames.Output{Results: make([]frames.Plane, 2*n), IsDeterministic: true}, make([]int, n)
	simulator.Given = c.Runner.Given
	return func(chosen simd.Mask, coins uint64) (failed, discarded simd.Mask) {
		simulator.Sample(0, coins, out)
		random := testcode.Rand(coins)
		for lane := range chosen.All {
			for q := range n {
				outcomes[q] = int(out.Results[q][lane/64]>>(lane%64)&1*Erased + out.Results[n+q][lane/64]>>(lane%64)&1*Flipped)
			}
			if fails, isDiscarded := c.Judge(outcomes); isDiscarded {
				discarded.Add(lane)
			} else if random.Float64() < fails {
				failed.Add(lane)
			}
		}
		return failed, discarded
	}
}

// Key names a set of faults by a bit for each.
func Key(set trials.Set) (key uint64) {
	for _, f := range set {
		key |= 1 << f.Number
	}
	return key
}

// Exact gives each set of faults, by its Key, the chance that it happens under that tilt and fails. boosts may be nil.
func (c *Code) Exact(boosts []float32, tilt float64) (chances map[uint64]float64, rate float64) {
	chances = map[uint64]float64{}
	outcomes, total := make([]int, len(c.Bits)), 0.0
	for all := range 1 << (2 * len(c.Bits)) {
		key, weight, fault := uint64(0), 1.0, 0
		for q, b := range c.Bits {
			outcomes[q] = all >> (2 * q) & 3
			weight *= b.chance(outcomes[q])
			for outcome := 1; outcome < 4; outcome++ {
				if b.chance(outcome) == 0 {
					continue
				}
				if outcome == outcomes[q] {
					if key |= 1 << fault; boosts != nil {
						weight *= math.Exp(tilt * float64(boosts[fault]))
					}
				}
				fault++
			}
		}
		total += weight
		if fails, isDiscarded := c.Judge(outcomes); weight*fails > 0 && !isDiscarded {
			chances[key] = weight * fails
		}
	}
	for key := range chances {
		chances[key] /= total
		rate += chances[key]
	}
	return chances, rate
}

// RequireDistribution holds independent counts against chances, which need not add up to 1, by Pearson's test.
func RequireDistribution(t *testing.T, chances, counts map[uint64]float64) {
	t.Helper()
	var total, draws, squares float64
	for key, count := range counts {
		require.Positive(t, chances[key], "the set %b can't happen", key)
		draws += count
	}
	for _, chance := range chances {
		total += chance
	}
	// The rare sets are pooled, since the test needs some draws in each cell.
	cells, pooledCount, pooledMean := 0.0, 0.0, 0.0
	for key, chance := range chances {
		if mean := draws * chance / total; mean >= 10 {
			cells, squares = cells+1, squares+(counts[key]-mean)*(counts[key]-mean)/mean
		} else {
			pooledCount, pooledMean = pooledCount+counts[key], pooledMean+mean
		}
	}
	require.Greater(t, cells, 20.0, "too few draws")
	require.Less(t, squares, cells+5*math.Sqrt(2*cells))
	require.InDelta(t, pooledMean, pooledCount, 5*math.Sqrt(pooledMean)+3)
}
