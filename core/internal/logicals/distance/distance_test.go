package distance_test

import (
	"math/bits"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/logicals/distance"
)

const detectors, observables = 9, 2

// fewest tries every set of faults. An error is a number with the observables in its highest bits.
func fewest(faults [][]uint, owners []int32) (size int) {
	for set := range uint(1) << len(faults) {
		var pivots [detectors + observables]uint
		var isStruck [32]bool
		for left := set; left != 0; left &= left - 1 {
			fault := bits.TrailingZeros(left)
			if isStruck[owners[fault]] {
				continue
			}
			isStruck[owners[fault]] = true
			for _, e := range faults[fault] {
				for e != 0 && pivots[bits.TrailingZeros(e)] != 0 {
					e ^= pivots[bits.TrailingZeros(e)]
				}
				if e != 0 {
					pivots[bits.TrailingZeros(e)] = e
				}
			}
		}
		if pivots[detectors]|pivots[detectors+1] != 0 && (size == 0 || bits.OnesCount(set) < size) {
			size = bits.OnesCount(set)
		}
	}
	return size
}

// randomError is mostly an edge between near detectors, as a circuit's are.
func randomError(rng *rand.Rand, hasHyperedges bool) uint {
	first := rng.IntN(detectors+3) - 3
	ends := (uint(1)<<(first+3) | 1<<(first+4+rng.IntN(3))) >> 3 & (1<<detectors - 1)
	if hasHyperedges && rng.IntN(3) == 0 {
		ends ^= 1 << rng.IntN(detectors)
	}
	if first < 0 && ends != 0 {
		ends |= 1 << (detectors + rng.IntN(8)/7)
	}
	return ends
}

func TestTheBoundsHoldTheTruthAndTheFaultsMakeALogical(t *testing.T) {
	rng, exact, missed, sizes := rand.New(rand.NewPCG(1, 1)), 0, 0, map[int]bool{}
	const trials = 300
	for trial := range trials {
		listed, faults, owners := distance.NewFaults(detectors, observables), make([][]uint, 11), make([]int32, 11)
		for fault := range faults {
			for range 1 + rng.IntN(1+trial%3) {
				e, flipped := randomError(rng, trial%4 == 0), []int32(nil)
				for faults[fault] = append(faults[fault], e); e != 0; e &= e - 1 {
					flipped = append(flipped, int32(bits.TrailingZeros(e)))
				}
				listed.AddError(flipped)
			}
			owners[fault] = int32(fault - fault%2*(trial%5/4))
			listed.EndPart(distance.Part{Owner: owners[fault], Time: int32(fault)})
			listed.EndFault()
		}
		truth, found, sum := fewest(faults, owners), listed.Find(nil), uint(0)
		for _, use := range found.Logical {
			for _, flipped := range use.Flipped {
				sum ^= 1 << flipped
			}
		}
		if truth == 0 {
			require.Empty(t, found.Logical, trial)
		} else {
			require.True(t, 0 < found.AtLeast && found.AtLeast <= truth, trial)
			require.True(t, found.Logical == nil || len(found.Logical) >= truth && sum != 0 && sum%(1<<detectors) == 0, trial)
		}
		if sizes[truth] = true; found.IsExact() {
			exact++
		}
		if len(found.Logical) != truth {
			missed++
		}
	}
	require.GreaterOrEqual(t, len(sizes), 6)
	require.Greater(t, exact, trials/2)
	require.LessOrEqual(t, missed, trials/100)
}
