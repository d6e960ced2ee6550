package peel_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/testkit/testcode"
)

func TestBothPathsLeaveThePlainResidual(t *testing.T) {
	testcode.AtEveryLevel(t, func(t *testing.T) {
		for _, width := range []int{1, simd.Wide} {
			const m, n, shots = 70, 100, 64
			rng := testcode.Rand(1)
			h := testcode.Random(rng, m, n, 0, 4+2*(width%2))
			syndromes, erasures := gf2.Rows{Bits: m}, gf2.Rows{Bits: n}
			for range shots {
				s, e := testcode.Shot(rng, h, rng.Float64())
				syndromes.Data, erasures.Data = append(syndromes.Data, s...), append(erasures.Data, e...)
			}
			lanes, single, stuck := peel.NewLanes(h, width), peel.NewShot(h), peel.NewResidual(h)
			require.NoError(t, lanes.Syndrome.Load(syndromes, 0, shots))
			require.NoError(t, lanes.Erased.Load(erasures, 0, shots))
			lanes.Begin()
			lanes.Peel(nil)
			lanes.Settle()

			visited := 0
			lanes.Extract(simd.FirstLanes(shots), stuck, func(shot int) {
				visited++
				stoppingSet, values := testcode.Peel(h, syndromes.Row(shot), erasures.Row(shot))
				explained := testcode.Times(h, values)
				check := func() {
					mask := make([]byte, n)
					for j, v := range stuck.Variables {
						mask[v] = 1
						checks := []int32{}
						for _, row := range stuck.Column(int32(j)) {
							checks = append(checks, stuck.Checks[row])
						}
						require.Equal(t, h.ChecksOf(v), checks)
					}
					require.Equal(t, stoppingSet, mask)
					for row, c := range stuck.Checks {
						require.Equal(t, syndromes.Row(shot)[c]^explained[c], stuck.RHS[row])
					}
				}
				check()
				require.NoError(t, syndromes.Read(shot, single.Syndrome))
				require.NoError(t, erasures.Read(shot, single.Erased))
				single.Begin()
				single.Peel()
				single.Settle()
				single.Extract(stuck)
				check()
			})
			require.Equal(t, shots, visited)
		}
	})
}

func TestAChainThatPeelsAgainstTheSweepTakesLinearWork(t *testing.T) {
	const n = 20_000
	lanes := peel.NewLanes(testcode.Chain(n), simd.Wide)
	for v := range int32(n - 1) {
		lanes.Erased.Flip(v, 5)
	}
	require.Less(t, lanes.Peel(nil), 4*n)
	require.Equal(t, make([]uint64, len(lanes.Erased.Data)), lanes.Erased.Data)
}

func TestEveryPathFindsTheSameViolations(t *testing.T) {
	testcode.AtEveryLevel(t, func(t *testing.T) {
		const m, n, shots = 130, 150, 64 * simd.Wide
		for _, rate := range []float64{0.01, 0.1, 0.5} {
			rng := testcode.Rand(2)
			h := testcode.Random(rng, m, n, 0, 6)
			syndromes, erasures := gf2.Rows{Bits: m}, gf2.Rows{Bits: n}
			for shot := range shots {
				s, e := testcode.Shot(rng, h, rate)
				s[rng.IntN(m)] ^= byte(shot % 2)
				syndromes.Data, erasures.Data = append(syndromes.Data, s...), append(erasures.Data, e...)
			}
			lanes, single := peel.NewLanes(h, simd.Wide), peel.NewShot(h)
			require.NoError(t, lanes.Syndrome.Load(syndromes, 0, shots))
			require.NoError(t, lanes.Erased.Load(erasures, 0, shots))
			unsatisfied, violated := lanes.PeelAndSettle(nil)
			for shot := range shots {
				stoppingSet, values := testcode.Peel(h, syndromes.Row(shot), erasures.Row(shot))
				var isLeft, isViolated bool
				residual := testcode.Times(h, values)
				for c := range int32(m) {
					residual[c] ^= syndromes.Row(shot)[c]
					isOpen := slices.ContainsFunc(h.VariablesOf(c), func(v int32) bool { return stoppingSet[v] == 1 })
					isLeft, isViolated = isLeft || residual[c] == 1, isViolated || residual[c] == 1 && !isOpen
					require.True(t, violated.Has(shot) || residual[c] == lanes.Syndrome.Bit(c, shot))
				}
				require.NoError(t, syndromes.Read(shot, single.Syndrome))
				require.NoError(t, erasures.Read(shot, single.Erased))
				single.Begin()
				single.Peel()
				aloneLeft, aloneViolated := single.Settle()
				require.Equal(t, []bool{isLeft, isViolated, isLeft, isViolated},
					[]bool{unsatisfied.Has(shot), violated.Has(shot), aloneLeft, aloneViolated})
			}
		}
	})
}
