package feed_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/feed"
	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/testkit/testcode"
	"qpeel/core/tanner"
)

// echo is a solver whose answers show what it was asked: the errors are the events, and the gap is their number. It finds
// no answer if that is a multiple of 5.
type echo struct{ groups *[]int }

func (e echo) NewSolver(*interrupt.Line) noise.Solver { return e }

func (e echo) Solve(shots []noise.Shot) {
	*e.groups = append(*e.groups, len(shots))
	for i := range shots {
		shots[i].Errors, shots[i].IsSolved = shots[i].Events, len(shots[i].Events)%5 != 0
	}
}

type echoWithGaps struct{ echo }

func (e echoWithGaps) NewSolver(*interrupt.Line) gaps.Solver { return e }

func (e echoWithGaps) Solve(shots []noise.Shot, found []float64) {
	e.echo.Solve(shots)
	for i, shot := range shots {
		found[i] = float64(len(shot.Events))
	}
}

func echoing(checks int, groups *[]int) feed.Plan {
	withGaps := &gaps.Lazy{Make: func() (gaps.Plan, error) { return echoWithGaps{echo{groups}}, nil }}
	matrix, _ := tanner.FromRows(0, make([][]int32, checks))
	return feed.Plan{Solver: echo{groups}, WithGaps: withGaps, Checks: matrix}
}

func planesOf(t *testing.T, rows []byte, bits, width int) *gf2.Planes {
	planes := gf2.NewPlanes(bits, width)
	require.NoError(t, planes.Load(gf2.Rows{Data: rows, Bits: bits}, 0, 64*width))
	return planes
}

func TestEachChosenLaneGetsTheAnswerToItsOwnEvents(t *testing.T) {
	const checks, heralds, events, untouched = 70, 130, 200, -1.0
	rng := testcode.Rand(1)
	for options := range 16 {
		width, hasFlips, hasGaps, hasScreen := []int{1, simd.Wide}[options&1], options&2 != 0, options&4 != 0, options&8 != 0
		lanes, plan, isHerald := 64*width, echoing(checks, new([]int)), slices.Repeat([]byte{1}, heralds)
		var flips *tanner.Graph
		if hasFlips {
			flips, isHerald = testcode.Random(rng, events, events, 0, 3), testcode.Bits(rng, heralds, 0.7)
			plan.Flips, plan.IsHerald = flips, make(gf2.Vector, gf2.Words(heralds))
			require.True(t, simd.Pack(plan.IsHerald, isHerald))
		}
		feeder := feed.New(plan, nil)
		for range 2 { // The second block meets used scratch space.
			syndromes, fired := testcode.Bits(rng, lanes*checks, 0.1), testcode.Bits(rng, lanes*heralds, 0.2)
			before := testcode.Bits(rng, lanes*events, 0.5)
			block := feed.Block{
				Syndrome: planesOf(t, syndromes, checks, width), Heralds: planesOf(t, fired, heralds, width), Answers: planesOf(t, before, events, width),
			}
			found := slices.Repeat([]float64{untouched}, lanes)
			if hasGaps {
				block.Gaps = found
			}
			if hasScreen {
				block.Screen = func(lane int, shot *noise.Shot) bool { return (lane+len(shot.Events))%3 != 0 }
			}
			var chosen simd.Mask
			for _, lane := range testcode.Ones(testcode.Bits(rng, lanes, 0.8)) {
				chosen.Add(int(lane))
			}
			unsolved := feeder.Solve(block, chosen)

			for lane := range lanes {
				errors := slices.Concat(syndromes[lane*checks:][:checks], fired[lane*heralds:][:heralds])
				for h, counts := range isHerald {
					errors[checks+h] &= counts
				}
				count := len(testcode.Ones(errors))
				isGiven := chosen.Has(lane) && (!hasScreen || (lane+count)%3 != 0)
				isSolved, gap := isGiven && count%5 != 0, untouched
				require.Equal(t, isGiven && !isSolved, unsolved.Has(lane))
				if hasFlips {
					errors = testcode.Times(flips, errors)
				}
				want, got := before[lane*events:][:events], make([]byte, events)
				for j := range want {
					want[j] ^= errors[j] & byte(gf2.Count(isSolved))
					got[j] = block.Answers.Bit(int32(j), lane)
				}
				require.Equal(t, want, got)
				if hasGaps && isGiven {
					gap = float64(count * gf2.Count(isSolved))
				}
				require.InDelta(t, gap, found[lane], 0)
			}
		}
	}
}

func TestLongShotsComeInSmallerGroups(t *testing.T) {
	const checks = 1<<13 + 1 // So 256 shots have just over the 2^21 events that fill a group.
	var groups []int
	all := simd.FirstLanes(300)
	block := feed.Block{Syndrome: gf2.NewPlanes(checks, simd.Wide), Heralds: gf2.NewPlanes(0, simd.Wide), Answers: gf2.NewPlanes(checks, simd.Wide)}
	block.Syndrome.FlipAll(testcode.Ones(slices.Repeat([]byte{1}, checks)), all)
	require.Zero(t, feed.New(echoing(checks, &groups), nil).Solve(block, all))
	require.Equal(t, []int{256, 44}, groups)
	require.True(t, slices.Equal(block.Syndrome.Data, block.Answers.Data))
}
