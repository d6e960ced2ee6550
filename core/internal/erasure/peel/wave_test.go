package peel_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/testkit/testcode"
	"qpeel/core/tanner"
)

func sweepWhole(lanes *peel.Lanes, h *tanner.Graph, sweeps int) {
	var rows simd.Sparse
	rows.Start, rows.Index = h.Rows()
	shots := simd.Shots{Width: lanes.Erased.Width, Erased: lanes.Erased.Data, Value: lanes.Value.Data, Syndrome: lanes.Syndrome.Data}
	everyCheck := testcode.Ones(slices.Repeat([]byte{1}, h.Checks()))
	for range sweeps {
		simd.Sweep(&shots, rows, everyCheck, make([]int32, h.Edges()+1))
	}
}

// The syndromes are random, so that what a sweep leaves depends on the order of its checks.
func TestAWaveLeavesWhatWholeSweepsDo(t *testing.T) {
	rng := testcode.Rand(3)
	graphs := []*tanner.Graph{
		testcode.Banded(rng, 1000, 2500, 40), testcode.Banded(rng, 640, 900, 150), testcode.Random(rng, 300, 500, 0, 4),
		testcode.Chain(700), testcode.FromRows(5, nil),
	}
	testcode.AtEveryLevel(t, func(t *testing.T) {
		for i := range 2 * len(graphs) {
			h, width := graphs[i%len(graphs)], []int{1, simd.Wide}[i%2]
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
			sweepWhole(whole, h, peel.WaveSweeps)
			unsatisfied, violated := whole.Settle()
			alsoUnsatisfied, alsoViolated := wave.Follow(peel.NewWave(h), func(first, end int32) {
				copy(wave.Erased.Data[int(first)*width:int(end)*width], erased.Data[int(first)*width:])
			})
			require.Equal(t, []simd.Mask{unsatisfied, violated}, []simd.Mask{alsoUnsatisfied, alsoViolated})
			require.Equal(t, whole.Erased.Data, wave.Erased.Data)
			require.Equal(t, whole.Value.Data, wave.Value.Data)
			require.Equal(t, whole.Syndrome.Data, wave.Syndrome.Data)
		}
	})
}
