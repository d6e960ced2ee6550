package vh_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/erasure/vh"
	"qpeel/core/internal/testkit/peeltest"
	"qpeel/core/internal/testkit/testcode"
	"qpeel/core/tanner"
)

// clustersFormACycle merges labels, first within the blocks and then across each connecting check.
func clustersFormACycle(h *tanner.Graph, erased []int32, split int32) bool {
	label := map[int32]int32{}
	for _, v := range erased {
		label[v] = v
	}
	merge := func(u, v int32) {
		from, to := label[u], label[v]
		for w := range label {
			if label[w] == from {
				label[w] = to
			}
		}
	}
	var connecting [][2]int32
	for c := range int32(h.Checks()) {
		row := slices.DeleteFunc(slices.Clone(h.VariablesOf(c)), func(v int32) bool { return !slices.Contains(erased, v) })
		for i := 1; i < len(row); i++ {
			if row[i-1] < split && row[i] >= split {
				connecting = append(connecting, [2]int32{row[i-1], row[i]})
			} else {
				merge(row[i-1], row[i])
			}
		}
	}
	for _, ends := range connecting {
		if label[ends[0]] == label[ends[1]] {
			return true
		}
		merge(ends[0], ends[1])
	}
	return false
}

func TestItGivesUpOnCyclesAndIsOtherwiseExact(t *testing.T) {
	rng, seen := testcode.Rand(1), map[peel.Status]int{}
	for trial := range 150 {
		// The rules make sense on any graph, and a cactus has long chains of free and frozen clusters.
		h := testcode.Cactus(rng, 12, 3+trial%12/11*100)
		split := rng.IntN(h.Variables())
		if trial%3 == 0 {
			_, h = testcode.Product(testcode.Random(rng, 5, 7, 2, 2))
			split = 49
		}
		finisher, stuck := vh.NewFinisher(split, nil), peel.NewResidual(h)
		for shot := range 12 {
			syndrome, erasure := testcode.Shot(rng, h, 0.3+rng.Float64())
			syndrome[rng.IntN(len(syndrome))] ^= byte(shot & 1)
			if !peeltest.Stick(h, syndrome, erasure, stuck) {
				continue
			}
			correction := make([]uint8, len(stuck.Variables))
			status := finisher.Finish(stuck, correction)
			seen[status]++
			require.Equal(t, clustersFormACycle(h, stuck.Variables, int32(split)), status == peel.GaveUp)
			switch status {
			case peel.Inconsistent:
				require.False(t, testcode.Solvable(h, syndrome, erasure))
			case peel.Solved:
				_, x := testcode.Peel(h, syndrome, erasure)
				for j, v := range stuck.Variables {
					x[v] = correction[j]
				}
				require.True(t, testcode.Valid(h, syndrome, erasure, x))
			}
		}
	}
	for _, status := range []peel.Status{peel.Solved, peel.GaveUp, peel.Inconsistent} {
		require.Greater(t, seen[status], 20, status)
	}
}
