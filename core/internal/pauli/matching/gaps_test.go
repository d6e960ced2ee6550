package matching_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/matching"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/testkit/testcode"
)

func randomRates(rng *rand.Rand, count int) []float64 {
	palette := [][]float64{{0.1}, {0.1, 0.01, 0.5}, {0, 0.3, 0.2, 0.001}, nil}[rng.IntN(4)]
	rates := make([]float64, count)
	for j := range rates {
		if rates[j] = rng.Float64() / 2; palette != nil {
			rates[j] = palette[rng.IntN(len(palette))]
		}
	}
	return rates
}

func solverWithGaps(t *testing.T, model *noise.Model) (gaps.Solver, noise.Solver) {
	graph, err := matching.NewGraph(model)
	require.NoError(t, err)
	return gaps.FindUnseen(model).Limiting(graph.WithGaps(model.Observables)).NewSolver(nil), graph.NewSolver(nil)
}

func gapBetween(own, other int64) float64 {
	if other >= testcode.Impossible {
		return math.Inf(1)
	}
	return float64(other-own) / noise.Unit
}

// randomObservables are edges to the boundary and some checks, or with loops any edges.
func randomObservables(rng *rand.Rand, model *noise.Model, hasLoops bool) {
	rows := make([][]int32, 1+rng.IntN(3))
	for k := range rows {
		row := testcode.Times(model.Checks.Transposed(), testcode.Bits(rng, model.Checks.Checks(), 0.3))
		for j := range row {
			if ends := len(model.Checks.ChecksOf(int32(j))); ends == 1 || hasLoops || ends == 0 && rng.IntN(9) == 0 {
				row[j] ^= byte(rng.IntN(3) / 2)
			}
		}
		rows[k] = testcode.Ones(row)
	}
	model.Observables = testcode.FromRows(len(model.Rates), rows)
}

func TestGapsAreExactAlongABoundaryAndElseALowerBound(t *testing.T) {
	rng, found, tight := testcode.Rand(4), []float64{0}, 0
	for trial := range 3000 {
		m, hasLoops := 2+rng.IntN(8), trial%3 == 0
		checks := testcode.Random(rng, m, m+rng.IntN(2*m), min(1, rng.IntN(4)), 2)
		model := testcode.ErasureModel(checks, randomRates(rng, checks.Variables()))
		randomObservables(rng, model, hasLoops)
		solver, plain := solverWithGaps(t, model)
		for range 4 {
			defects := testcode.Ones(testcode.Bits(rng, m, rng.Float64()))
			shots, costs := testcode.NoisyShot(model, defects, testcode.Bits(rng, len(model.Rates), 0.2*float64(rng.IntN(2))))
			without := []noise.Shot{{Events: shots[0].Events}}
			plain.Solve(without)
			solver.Solve(shots, found)
			if require.Equal(t, without[0].IsSolved, shots[0].IsSolved); !shots[0].IsSolved {
				continue
			}
			require.ElementsMatch(t, without[0].Errors, shots[0].Errors)
			classes, class := testcode.ClassCosts(model, costs, defects), testcode.ClassOf(model, shots[0].Errors)
			exact := gapBetween(classes[class], testcode.BestOther(classes, class))
			if !hasLoops || len(defects) == 0 || math.IsInf(exact, 1) {
				require.Equal(t, []float64{exact}, found, "trial %d", trial)
			} else if require.LessOrEqual(t, found[0], exact); found[0] == exact && exact > 0 {
				tight++
			}
		}
	}
	require.Greater(t, tight, 200)
}

// sheet is a grid with diagonals, between two boundaries. The last check is the left one.
func sheet(width, height int) (rows [][]int32, edges int) {
	rows = make([][]int32, width*height+1)
	add := func(ends ...int) {
		for _, end := range ends {
			rows[end] = append(rows[end], int32(edges))
		}
		edges++
	}
	for y := range height {
		add(y*width, width*height)
		add(y*width + width - 1)
		for at := y * width; at < (y+1)*width; at++ {
			for _, step := range []int{1, width, width + 1} {
				if at+step < width*height && (step == width || (at+1)%width != 0) {
					add(at, at+step)
				}
			}
		}
	}
	return rows, edges
}

// Only many defects make blossoms in blossoms, which the last tree must open.
func TestAGapIsThatOfMatchingAgainWithTheObservableAsACheck(t *testing.T) {
	rng := testcode.Rand(5)
	for trial := range 600 {
		rows, edges := sheet(2+rng.IntN(14), 1+rng.IntN(14))
		left, rates := int32(len(rows)-1), randomRates(rng, edges)
		model, closed := testcode.ErasureModel(testcode.FromRows(edges, rows[:left]), rates), testcode.ErasureModel(testcode.FromRows(edges, rows), rates)
		model.Observables = testcode.FromRows(edges, rows[left:])
		solver, plain := solverWithGaps(t, model)
		graph, err := matching.NewGraph(closed)
		require.NoError(t, err)
		again := graph.NewSolver(nil)
		// Some batches fill the gauge's lanes twice over.
		var batch []noise.Shot
		var wanted []float64
		for range 1 + trial%37 {
			defects, erased := testcode.Ones(testcode.Bits(rng, int(left), 0.6*rng.Float64())), testcode.Bits(rng, edges, 0.1*float64(rng.IntN(2)))
			shots, costs := testcode.NoisyShot(model, defects, erased)
			if plain.Solve(shots); !shots[0].IsSolved {
				continue
			}
			own := testcode.CostOf(t, model, costs, defects, shots[0])
			if testcode.ClassOf(model, shots[0].Errors) == 0 {
				defects = append(defects, left)
			}
			other, _ := testcode.NoisyShot(closed, defects, erased)
			again.Solve(other)
			batch, wanted = append(batch, shots[0]), append(wanted, gapBetween(own, testcode.CostOf(t, closed, costs, defects, other[0])))
		}
		found := make([]float64, len(batch)+1)
		solver.Solve(batch, found[1:])
		require.True(t, slices.Equal(wanted, found[1:]), "trial %d: %v, not %v", trial, found[1:], wanted)
		shots, _ := testcode.NoisyShot(model, []int32{0, left - 1}, make([]byte, edges))
		require.Zero(t, testing.AllocsPerRun(1, func() { solver.Solve(shots, found[:1]) }))
	}
}
