package circuit_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/circuit"
	"qpeel/core/internal/linear/fastest"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/fallback"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/testkit/testcode"
	"qpeel/core/tanner"
)

// experiment has a detector for each check, and then a herald that erases each column.
type experiment struct{ checks, observables *tanner.Graph }

// picking returns the matrix that picks count of the experiment's detectors, from first on.
func (e experiment) picking(first, count int) *tanner.Graph {
	rows := make([][]int32, count)
	for i := range rows {
		rows[i] = []int32{int32(first + i)}
	}
	return testcode.FromRows(e.checks.Checks()+e.checks.Variables(), rows)
}

func (e experiment) config(methods fastest.Methods, width int) circuit.Config {
	m, n := e.checks.Checks(), e.checks.Variables()
	return circuit.Config{
		Exact:       pipeline.New(pipeline.Config{Checks: e.checks, Observables: e.observables, Exact: methods, Width: width}),
		SyndromeMap: e.picking(0, m), ErasureMap: e.picking(m, n), Conjunctions: testcode.FromRows(2*(m+n), nil),
	}
}

// twoBases puts two matrices side by side, on checks of their own. The observables are on the first alone, and are random,
// so that they tell apart any two of its solutions.
func twoBases(rng *rand.Rand, observed, other *tanner.Graph, observables int) experiment {
	var rows, logicals [][]int32
	for c := range int32(observed.Checks()) {
		rows = append(rows, observed.VariablesOf(c))
	}
	for c := range int32(other.Checks()) {
		row := slices.Clone(other.VariablesOf(c))
		for i := range row {
			row[i] += int32(observed.Variables())
		}
		rows = append(rows, row)
	}
	for range observables {
		logicals = append(logicals, testcode.Ones(testcode.Bits(rng, observed.Variables(), 0.5)))
	}
	n := observed.Variables() + other.Variables()
	return experiment{testcode.FromRows(n, rows), testcode.FromRows(n, logicals)}
}

type outcome struct {
	prediction                []byte
	isUnexplained, isUnsolved bool
	gap                       float64
}

// decodeAll takes a row of detectors for each shot.
func decodeAll(t *testing.T, config circuit.Config, shots [][]byte, hasGaps bool) (outcomes []outcome) {
	d := circuit.New(config)
	require.NoError(t, d.PrepareGaps())
	rows := gf2.Rows{Data: slices.Concat(shots...), Bits: d.Detectors}
	require.NoError(t, d.Pool().EachBlock(pipeline.Run{Threads: 1}, len(shots), func(w *pipeline.Workspace, first, count int) error {
		block, wanted, gaps := d.Block(w), circuit.Wanted{Unexplained: true}, make([]float64, count)
		if hasGaps {
			wanted.Gaps = gaps
		}
		err := block.Events.First(d.Detectors).Load(rows, first, count)
		unexplained, unsolved := block.Decode(simd.FirstLanes(count), wanted)
		for lane := range count {
			prediction := make([]byte, d.Observables)
			for k := range prediction {
				prediction[k] = block.Predictions.Bit(int32(k), lane)
			}
			outcomes = append(outcomes, outcome{prediction, unexplained.Has(lane), unsolved.Has(lane), gaps[lane]})
		}
		return err
	}))
	return outcomes
}

// Symbols needs a check with just two erased variables to make a symbol. When it is forced, no other method takes the shots
// that have none.
func isLeftBySymbols(methods fastest.Methods, got outcome) bool {
	return methods == fastest.Symbols && got.isUnsolved
}

func TestEachMethodPredictsByTheLeastSolution(t *testing.T) {
	rng := testcode.Rand(1)
	graphs := twoBases(rng, testcode.Random(rng, 70, 150, 1, 2), testcode.Random(rng, 30, 50, 1, 2), 40)
	bands := twoBases(rng, testcode.Banded(rng, 140, 230, 12), testcode.Banded(rng, 40, 60, 12), 40)
	tooManyForABand := twoBases(rng, testcode.Banded(rng, 140, 230, 12), testcode.Random(rng, 30, 50, 1, 2), 70)
	for _, c := range []struct {
		experiment
		methods []fastest.Methods
	}{
		{graphs, []fastest.Methods{fastest.Any, fastest.Banded, fastest.Forest, fastest.Spanning}},
		{bands, []fastest.Methods{fastest.Any, fastest.Banded, fastest.Symbols, fastest.LeastInactivation}},
		{tooManyForABand, []fastest.Methods{fastest.Any}},
	} {
		var shots, want [][]byte
		for shot := range 150 {
			// The rate rises, so that narrow blocks lie on both sides of the crossovers.
			syndrome, erasure := testcode.Shot(rng, c.checks, float64(shot)/200)
			syndrome[rng.IntN(len(syndrome))] ^= byte(shot % 4 / 3)
			least, _ := testcode.Least(c.checks, syndrome, erasure)
			if shots, want = append(shots, slices.Concat(syndrome, erasure)), append(want, nil); least != nil {
				want[shot] = testcode.Times(c.observables, least)
			}
		}
		require.Contains(t, want, []byte(nil))
		testcode.AtEveryLevel(t, func(t *testing.T) {
			for _, methods := range c.methods {
				for _, width := range []int{1, simd.Wide} {
					left := 0
					for shot, got := range decodeAll(t, c.config(methods, width), shots, false) {
						if isLeftBySymbols(methods, got) && want[shot] != nil {
							left++
							continue
						}
						require.Equal(t, want[shot] == nil, got.isUnexplained, "methods %b", methods)
						require.Equal(t, want[shot] == nil, got.isUnsolved)
						require.True(t, want[shot] == nil || slices.Equal(want[shot], got.prediction), "methods %b", methods)
					}
					require.Less(t, left, len(shots)/5)
				}
			}
		})
	}
}

func TestWithoutAFallbackTheGapIsZeroJustWhereTheErasureHidesALogical(t *testing.T) {
	rng := testcode.Rand(2)
	for _, heaviest := range []int{2, 4} {
		e := twoBases(rng, testcode.Random(rng, 40, 70, 2, heaviest), testcode.Random(rng, 20, 30, 1, 2), 2)
		var shots [][]byte
		var want []float64
		for range 200 {
			syndrome, erasure := testcode.Shot(rng, e.checks, 0.7*rng.Float64())
			gap := math.Inf(1)
			if testcode.Rank(testcode.Columns(erasure, e.checks, e.observables)) > testcode.Rank(testcode.Columns(erasure, e.checks)) {
				gap = 0
			}
			shots, want = append(shots, slices.Concat(syndrome, erasure)), append(want, gap)
		}
		for _, methods := range []fastest.Methods{fastest.Any, fastest.Symbols} {
			compared := map[float64]int{}
			for shot, got := range decodeAll(t, e.config(methods, simd.Wide), shots, true) {
				if !isLeftBySymbols(methods, got) {
					require.Equal(t, want[shot] == 0, got.gap == 0)
					compared[got.gap]++
				}
			}
			require.Len(t, compared, 2)
			require.Greater(t, min(compared[0], compared[math.Inf(1)]), 20)
		}
	}
}

// In a repetition code a syndrome has just two explanations, so the likelier one, and the gap, can be counted.
func TestTheFallbackCompletesWhatPeelingBegan(t *testing.T) {
	const n, rate = 11, 0.1
	rng, e := testcode.Rand(3), experiment{testcode.Chain(n), testcode.FromRows(n, [][]int32{{0}})}
	var shots [][]byte
	var want []outcome
	for range 700 {
		erasure, errors, coins := testcode.Bits(rng, n, 0.4), testcode.Bits(rng, n, 0.15), testcode.Bits(rng, n, 0.5)
		var unheralded [2]int // The numbers of columns that are not erased, without an error and with one.
		for j := range errors {
			if erasure[j] == 1 {
				errors[j] = coins[j]
			} else {
				unheralded[errors[j]]++
			}
		}
		lead := unheralded[0] - unheralded[1]
		shots = append(shots, slices.Concat(testcode.Times(e.checks, errors), erasure))
		want = append(want, outcome{
			prediction: []byte{errors[0] ^ byte(gf2.Count(lead < 0))}, isUnexplained: min(unheralded[0], unheralded[1]) > 0,
			gap: math.Abs(float64(lead)) * math.Log((1-rate)/rate),
		})
	}
	for options := range 16 {
		config := e.config([]fastest.Methods{fastest.Banded, fastest.Forest}[options&1], []int{1, simd.Wide}[options>>1&1])
		plan, err := fallback.NewPlan(fallback.Noise{
			Checks: e.checks, Observables: e.observables, SyndromeMap: config.SyndromeMap, Hints: config.ErasureMap.Transposed(),
			Rates: slices.Repeat([]float64{rate}, n), HintRates: slices.Repeat([]float64{0.5}, n),
		}, fallback.Matching, 1, nil)
		require.NoError(t, err)
		config.Fallback, config.SkipsExact = plan, options&4 != 0
		hasGaps := options&8 != 0
		for shot, got := range decodeAll(t, config, shots, hasGaps) {
			require.False(t, got.isUnsolved)
			require.Equal(t, want[shot].isUnexplained || config.SkipsExact, got.isUnexplained)
			if want[shot].gap > 0 {
				require.Equal(t, want[shot].prediction, got.prediction)
			}
			if hasGaps {
				require.InDelta(t, want[shot].gap, got.gap, 0.01)
			}
		}
	}
}

func TestAConjunctionOfDetectorsCanBeAHerald(t *testing.T) {
	// Detector 0 is the one check. Its one column is erased by event 3, which is detector 1 without detector 2.
	one := testcode.FromRows(1, [][]int32{{0}})
	config := circuit.Config{
		Exact:       pipeline.New(pipeline.Config{Checks: one, Observables: one, Exact: fastest.Any}),
		SyndromeMap: testcode.FromRows(4, [][]int32{{0}}), ErasureMap: testcode.FromRows(4, [][]int32{{3}}),
		Conjunctions: testcode.FromRows(8, [][]int32{{2 * 1, 2*2 + 1}}),
	}
	got := decodeAll(t, config, [][]byte{{1, 1, 0}, {1, 0, 0}, {1, 0, 1}, {1, 1, 1}}, false)
	require.Equal(t, outcome{prediction: []byte{1}}, got[0])
	for _, other := range got[1:] {
		require.True(t, other.isUnsolved)
	}
}
