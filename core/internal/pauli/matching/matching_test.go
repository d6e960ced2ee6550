package matching_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/pauli/matching"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/sparse"
	"qpeel/core/internal/testkit/testcode"
)

// cheapest is the least cost of pairing up the defects, by Floyd-Warshall and a table of their subsets.
func cheapest(model *noise.Model, costs []int64, defects []int32) int64 {
	boundary := model.Checks.Checks()
	apart := make([][]int64, boundary+1)
	for a := range apart {
		for range boundary + 1 {
			apart[a] = append(apart[a], testcode.Impossible)
		}
	}
	for j, cost := range costs {
		ends := append([]int32{}, model.Checks.ChecksOf(int32(j))...)
		ends = append(ends, int32(boundary), int32(boundary))
		apart[ends[0]][ends[1]] = min(apart[ends[0]][ends[1]], cost)
		apart[ends[1]][ends[0]] = apart[ends[0]][ends[1]]
	}
	for via := range apart {
		for a := range apart {
			for b := range apart {
				apart[a][b] = min(apart[a][b], apart[a][via]+apart[via][b])
			}
		}
	}
	least := make([]int64, 1<<len(defects))
	for set := 1; set < len(least); set++ {
		first := 0
		for set>>first&1 == 0 {
			first++
		}
		rest := set ^ 1<<first
		least[set] = min(testcode.Impossible, least[rest]+apart[defects[first]][boundary])
		for other := range defects {
			if rest>>other&1 != 0 {
				least[set] = min(least[set], least[rest^1<<other]+apart[defects[first]][defects[other]])
			}
		}
	}
	return least[len(least)-1]
}

func randomModel(rng *rand.Rand) *noise.Model {
	m := 2 + rng.IntN(24)
	checks := testcode.Random(rng, m, m+rng.IntN(3*m), 2*rng.IntN(2), 2)
	palette := [][]float64{{0.1}, {0.1, 0.01, 0.5}, {0, 0.3, 0.2, 0.001}, {rng.Float64() / 2, rng.Float64() / 2, 0.45, 1e-9}}[rng.IntN(4)]
	rates := make([]float64, checks.Variables())
	for j := range rates {
		rates[j] = palette[rng.IntN(len(palette))]
	}
	return testcode.ErasureModel(checks, rates)
}

func TestTheCostIsTheLeast(t *testing.T) {
	rng, solved := testcode.Rand(1), 0
	for range 6000 {
		model := randomModel(rng)
		graph, err := matching.NewGraph(model)
		require.NoError(t, err)
		solver := graph.NewSolver(nil)
		for range 8 {
			defects := testcode.Ones(testcode.Bits(rng, model.Checks.Checks(), rng.Float64()))
			defects = defects[:min(len(defects), 12)]
			shots, costs := testcode.NoisyShot(model, defects, testcode.Bits(rng, len(model.Rates), 0.3*float64(rng.IntN(2))))
			solver.Solve(shots)
			require.Equal(t, cheapest(model, costs, defects), testcode.CostOf(t, model, costs, defects, shots[0]))
			if shots[0].IsSolved {
				solved++
			}
		}
	}
	require.Greater(t, solved, 10_000)
}

func TestAWarmSolverAllocatesNothing(t *testing.T) {
	rng := testcode.Rand(2)
	rates := make([]float64, 3000)
	for j := range rates {
		rates[j] = rng.Float64() / 4
	}
	model := testcode.ErasureModel(testcode.Random(rng, 1000, len(rates), 2, 2), rates)
	graph, err := matching.NewGraph(model)
	require.NoError(t, err)
	solver, defects := graph.NewSolver(nil), testcode.Ones(testcode.Times(model.Checks, testcode.Bits(rng, len(rates), 0.2)))
	shots, _ := testcode.NoisyShot(model, defects, testcode.Bits(rng, len(rates), 0.05))
	require.Zero(t, testing.AllocsPerRun(5, func() { solver.Solve(shots) }))
	require.True(t, shots[0].IsSolved)
}

func TestTheDistanceIsThatOfTheLightestLogical(t *testing.T) {
	rng, seen := testcode.Rand(3), map[int]bool{}
	for range 500 {
		m, n := 1+rng.IntN(9), 1+rng.IntN(11)
		model := testcode.ErasureModel(testcode.Random(rng, m, n, 1+rng.IntN(2)*min(1, m-1), min(2, m)), slices.Repeat([]float64{0.1}, n))
		model.Observables = testcode.FromRows(n, [][]int32{testcode.Ones(testcode.Bits(rng, n, 0.2)), testcode.Ones(testcode.Bits(rng, n, 0.1))})
		lightest, x := matching.NoLogical, make([]byte, n)
		for set := range 1 << n {
			for j := range x {
				x[j] = byte(set >> j & 1)
			}
			if testcode.Ones(testcode.Times(model.Checks, x)) == nil && testcode.Ones(testcode.Times(model.Observables, x)) != nil {
				lightest = min(lightest, len(testcode.Ones(x)))
			}
		}
		none, _ := model.Restricted(make([]bool, m), nil)
		correlated, err := matching.NewCorrelated(model, none, sparse.Lists{Start: make([]int32, n+1)}, model.Rates, noise.Causes{}, nil)
		require.NoError(t, err)
		require.Equal(t, lightest, correlated.Distance())
		seen[lightest] = true
	}
	require.Greater(t, len(seen), 4)
}
