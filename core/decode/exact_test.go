package decode_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/decode"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/testkit/testcode"
	"qpeel/core/tanner"
)

var exactDecoders = map[string]func(decode.Problem) (*decode.Decoder, error){
	"cluster":      func(p decode.Problem) (*decode.Decoder, error) { return decode.NewCluster(p, decode.NoCap) },
	"tree":         func(p decode.Problem) (*decode.Decoder, error) { return decode.NewCluster(p, decode.NoCap-1) },
	"inactivation": decode.NewInactivation,
	"gaussian":     decode.NewGaussian,
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func withWidth(d *decode.Decoder, width int) *decode.Decoder {
	return (*decode.Decoder)((*pipeline.Pipeline)(d).WithWidth(width))
}

// newBatch samples shots at all rates, and breaks the syndrome of every fourth.
func newBatch(rng *rand.Rand, problem decode.Problem, shots int) decode.Batch {
	var batch decode.Batch
	for shot := range shots {
		syndrome, erasure := testcode.Shot(rng, problem.Checks, 1.1*rng.Float64())
		if shot%4 == 3 && len(syndrome) > 0 {
			syndrome[rng.IntN(len(syndrome))] ^= 1
		}
		batch.Syndromes, batch.Erasures = append(batch.Syndromes, syndrome...), append(batch.Erasures, erasure...)
	}
	return withOutputs(batch, problem, shots)
}

// withOutputs gives the batch new output buffers, full of rubbish.
func withOutputs(batch decode.Batch, problem decode.Problem, shots int) decode.Batch {
	rubbish := func(bits int) []byte {
		if batch.Packed {
			bits = (bits + 7) / 8
		}
		return slices.Repeat([]byte{0xAB}, shots*bits)
	}
	batch.Corrections, batch.Status = rubbish(problem.Checks.Variables()), make([]decode.Status, shots)
	if problem.Observables != nil {
		batch.Predictions = rubbish(problem.Observables.Checks())
	}
	return batch
}

func row(rows []byte, shot, bits int) []byte { return rows[shot*bits:][:bits] }

func randomProblem(rng *rand.Rand, trial int) decode.Problem {
	var h *tanner.Graph
	switch trial % 4 {
	case 0:
		h = testcode.Random(rng, rng.IntN(60), rng.IntN(80), 0, 4)
	case 1:
		h = testcode.Random(rng, 1+rng.IntN(60), rng.IntN(130), 1, 2)
	case 2:
		h = testcode.Cactus(rng, 20, 5)
	default:
		_, h = testcode.Product(testcode.Random(rng, 6, 8, 2, 3))
	}
	return decode.Problem{Checks: h, Observables: testcode.Random(rng, rng.IntN(80), h.Variables(), 0, 2)}
}

func TestEveryShotOfSmallCodes(t *testing.T) {
	steane := testcode.FromRows(7, [][]int32{{0, 2, 4, 6}, {1, 2, 5, 6}, {3, 4, 5, 6}})
	papers := testcode.FromRows(8, [][]int32{{0, 1}, {0, 1, 2, 3, 5}, {3, 4}, {3, 4, 5}, {5, 6}, {5, 6, 7}})
	_, toric := testcode.Product(testcode.FromRows(2, [][]int32{{0, 1}, {0, 1}}))
	for _, h := range []*tanner.Graph{steane, papers, toric} {
		m, n := h.Checks(), h.Variables()
		var batch decode.Batch
		for all := range 1 << (m + n) {
			for i := range m {
				batch.Syndromes = append(batch.Syndromes, byte(all>>i&1))
			}
			for i := range n {
				batch.Erasures = append(batch.Erasures, byte(all>>(m+i)&1))
			}
		}
		requireExact(t, decode.Problem{Checks: h}, withOutputs(batch, decode.Problem{Checks: h}, 1<<(m+n)))
	}
}

func TestRandomProblems(t *testing.T) {
	rng := testcode.Rand(1)
	for trial := range 60 {
		problem := randomProblem(rng, trial)
		requireExact(t, problem, newBatch(rng, problem, 100))
	}
}

func requireExact(t *testing.T, problem decode.Problem, batch decode.Batch) {
	h := problem.Checks
	m, n := h.Checks(), h.Variables()
	for name, build := range exactDecoders {
		require.NoError(t, must(build(problem)).DecodeBatch(batch, decode.Options{}))
		for shot, status := range batch.Status {
			syndrome, erasure, x := row(batch.Syndromes, shot, m), row(batch.Erasures, shot, n), row(batch.Corrections, shot, n)
			if status == decode.Solved {
				require.True(t, testcode.Valid(h, syndrome, erasure, x), name)
			} else {
				require.Equal(t, decode.Inconsistent, status, name)
				require.False(t, testcode.Solvable(h, syndrome, erasure), name)
				require.Equal(t, make([]byte, n), x, name)
			}
			if _, peeled := testcode.Peel(h, syndrome, erasure); testcode.Valid(h, syndrome, erasure, peeled) {
				require.Equal(t, peeled, x, name)
			}
			if l := problem.Observables; l != nil {
				require.Equal(t, testcode.Times(l, x), row(batch.Predictions, shot, l.Checks()), name)
			}
		}
	}
}

func TestResultsDependOnTheShotAlone(t *testing.T) {
	const shots = 600
	rng := testcode.Rand(2)
	for trial := range 8 {
		problem := randomProblem(rng, trial)
		m, n, k := problem.Checks.Checks(), problem.Checks.Variables(), problem.Observables.Checks()
		decoder, want := must(decode.NewCluster(problem, []int{decode.NoCap, 4}[trial/4])), newBatch(rng, problem, shots)
		for shot := range shots {
			x := row(want.Corrections, shot, n)
			want.Status[shot] = must(decoder.Decode(row(want.Syndromes, shot, m), row(want.Erasures, shot, n), x, decode.Options{}))
			copy(row(want.Predictions, shot, k), testcode.Times(problem.Observables, x))
		}
		packed := decode.Batch{
			Packed: true, Status: want.Status,
			Syndromes: testcode.Pack(want.Syndromes, shots, m, true), Erasures: testcode.Pack(want.Erasures, shots, n, true),
			Corrections: testcode.Pack(want.Corrections, shots, n, false), Predictions: testcode.Pack(want.Predictions, shots, k, false),
		}
		testcode.AtEveryLevel(t, func(t *testing.T) {
			for _, width := range []int{1, simd.Wide} {
				d := withWidth(decoder, width)
				for _, threads := range []int{1, 7} { // 7 makes blocks that leave a few shots for the scalar path
					for _, batch := range []decode.Batch{want, packed} {
						got := withOutputs(batch, problem, shots)
						require.NoError(t, d.DecodeBatch(got, decode.Options{Threads: threads}))
						require.Equal(t, batch.Status, got.Status)
						require.Equal(t, batch.Corrections, got.Corrections)
						require.Equal(t, batch.Predictions, got.Predictions)
					}
				}
			}
		})
	}
}

func newAnalysis(shots int) decode.Analysis {
	return decode.Analysis{StoppingSetSize: make([]int32, shots), LargestCluster: make([]int32, shots), LostLogicals: make([]int32, shots)}
}

func TestAnalyzeAgreesWithRanks(t *testing.T) {
	rng := testcode.Rand(3)
	for trial := range 60 {
		problem, shots := randomProblem(rng, trial), []int{5, 40}[trial/4%2]
		h := problem.Checks
		analysis := newAnalysis(shots)
		analysis.Erasures = newBatch(rng, problem, shots).Erasures
		require.NoError(t, must(decode.NewInactivation(problem)).Analyze(analysis, decode.Options{Threads: 1}))
		for shot := range shots {
			erasure := row(analysis.Erasures, shot, h.Variables())
			stoppingSet, _ := testcode.Peel(h, make([]byte, h.Checks()), erasure)
			require.Len(t, testcode.Columns(stoppingSet, h), int(analysis.StoppingSetSize[shot]))
			lost := testcode.Rank(testcode.Columns(erasure, h, problem.Observables)) - testcode.Rank(testcode.Columns(erasure, h))
			require.EqualValues(t, lost, analysis.LostLogicals[shot])
		}
	}
}

func TestEventsGiveWhatTheirSyndromesAndErasuresDo(t *testing.T) {
	const shots, detectors = 700, 150
	rng := testcode.Rand(4)
	problem := decode.Problem{Checks: testcode.Random(rng, 20, 70, 1, 3), Observables: testcode.Random(rng, 3, 70, 0, 1)}
	events := decode.EventBatch{
		SyndromeMap: testcode.Random(rng, detectors, 20, 0, 2).Transposed(),
		ErasureMap:  testcode.Random(rng, detectors, 70, 0, 2).Transposed(),
		Events:      testcode.Bits(rng, shots*detectors, 0.5),
	}
	var want decode.Batch
	for shot := range shots {
		want.Syndromes = append(want.Syndromes, testcode.Times(events.SyndromeMap, row(events.Events, shot, detectors))...)
		erasure := make([]byte, events.ErasureMap.Checks())
		for detector, bit := range row(events.Events, shot, detectors) {
			for _, v := range events.ErasureMap.ChecksOf(int32(detector)) {
				erasure[v] |= bit
			}
		}
		want.Erasures = append(want.Erasures, erasure...)
	}
	want, got := withOutputs(want, problem, shots), withOutputs(want, problem, shots)
	events.Corrections, events.Predictions, events.Status = got.Corrections, got.Predictions, got.Status
	decoder := must(decode.NewCluster(problem, decode.NoCap))

	require.NoError(t, decoder.DecodeBatch(want, decode.Options{}))
	require.NoError(t, decoder.DecodeEvents(events, decode.Options{Threads: 1}))
	require.Equal(t, want, got)
	require.Subset(t, want.Status, []decode.Status{decode.Solved, decode.Inconsistent})
}

func TestNoAllocationForAShotOnceWarm(t *testing.T) {
	rng := testcode.Rand(5)
	_, h := testcode.Product(testcode.Random(rng, 12, 16, 3, 3))
	problem := decode.Problem{Checks: h, Observables: testcode.Random(rng, 5, h.Variables(), 0, 2)}
	for name, build := range exactDecoders {
		decoder, options := must(build(problem)), decode.Options{Threads: 1}
		allocations := func(shots int) float64 {
			batch := newBatch(rng, problem, shots)
			// The count is that of the whole process, so the runtime may add one of its own to some run.
			once := func() float64 { return testing.AllocsPerRun(1, func() { _ = decoder.DecodeBatch(batch, options) }) }
			return min(once(), once(), once())
		}
		require.InDelta(t, allocations(20), allocations(1200), 0, name)

		syndrome, erasure := testcode.Shot(rng, h, 0.6)
		x := make([]byte, len(erasure))
		require.Zero(t, testing.AllocsPerRun(5, func() { _, _ = decoder.Decode(syndrome, erasure, x, options) }), name)
		require.True(t, testcode.Valid(h, syndrome, erasure, x))
	}
}
