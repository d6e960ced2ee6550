package peel_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/testkit/testcode"
	"qpeel/core/tanner"
)

// The syndromes are random, so that what a sweep leaves depends on the order of its checks.
func TestAWaveLeavesWhatWholeSweepsDo(t *testing.T) {
	rng := testcode.Rand(3)
	graphs := []*tanner.Graph{
		testcode.Banded(rng, 1000, 2500, 40), testcode.Banded(rng, 640, 900, 150), testcode.Random(rng, 300, 500, 0, 4),
		testcode.Chain(700), testcode.FromRows(5, nil),
	}
	testcode.AtEveryLevel(t, func(t *testing.T) {
		for i := range 2 * len(graphs) * peel.MostSweeps {
			h, width, sweeps := graphs[i%len(graphs)], []int{1, simd.Wide}[i%2], 1+i%peel.MostSweeps
			whole, wave, erased := peel.NewLanes(h, width), peel.NewLanes(h, width), gf2.NewPlanes(h.Variables(), width)
			for at := range h.Variables() * width {
				erased.Data[at] = rng.Uint64() & rng.Uint64()
				wave.Erased.Data[at], wave.Value.Data[at] = rng.Uint64(), rng.Uint64() // from the block before
			}
			for at := range h.Checks() * width {
				whole.Syndrome.Data[at] = rng.Uint64()
			}
			copy(wave.Syndrome.Data, whole.Syndrome.Data)
			copy(whole.Erased.Data, erased.Data)
			for range sweeps {
				whole.Sweep()
			}
			unsatisfied, violated := whole.Settle()
			alsoUnsatisfied, alsoViolated := wave.Follow(peel.NewWave(h), sweeps, func(first, end int32) {
				copy(wave.Erased.Data[int(first)*width:int(end)*width], erased.Data[int(first)*width:])
			})
			require.Equal(t, []simd.Mask{unsatisfied, violated}, []simd.Mask{alsoUnsatisfied, alsoViolated})
			require.Equal(t, whole.Erased.Data, wave.Erased.Data)
			require.Equal(t, whole.Value.Data, wave.Value.Data)
			require.Equal(t, whole.Syndrome.Data, wave.Syndrome.Data)
		}
	})
}
