package possible_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/pauli/possible"
	"qpeel/core/internal/testkit/testcode"
)

func TestAShotIsPossibleJustIfSomeErrorsReachIt(t *testing.T) {
	rng, seen := testcode.Rand(1), map[bool]int{}
	for range 1500 {
		m, n := 4+rng.IntN(7), 1+rng.IntN(14)
		rates := make([]float64, n)
		for j := range rates {
			rates[j] = 0.1 * float64(min(1, rng.IntN(3)))
		}
		model := testcode.ErasureModel(testcode.Random(rng, m, n, 1+rng.IntN(3), 4), rates)
		plan, erased := possible.NewPlan(model, nil), testcode.Bits(rng, n, 0.5)
		reached := map[int]bool{0: true}
		for j, rate := range rates {
			column := 0
			for _, check := range model.Checks.ChecksOf(int32(j)) {
				column |= 1 << check
			}
			for syndrome := range 1 << m {
				if reached[syndrome] && (rate > 0 || erased[j] != 0) {
					reached[syndrome^column] = true
				}
			}
		}
		if plan == nil {
			require.Len(t, reached, 1<<m)
			continue
		}
		checker := plan.NewChecker(nil)
		for range 20 {
			defects, syndrome := testcode.Ones(testcode.Bits(rng, m, 0.4)), 0
			for _, check := range defects {
				syndrome |= 1 << check
			}
			shots, _ := testcode.NoisyShot(model, defects, erased)
			require.Equal(t, reached[syndrome], checker.IsPossible(shots[0].Events, nil))
			seen[reached[syndrome]]++
		}
	}
	require.Greater(t, min(seen[false], seen[true]), 3000)
}
