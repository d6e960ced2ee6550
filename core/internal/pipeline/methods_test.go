package pipeline_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/fastest"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/testkit/testcode"
	"qpeel/core/tanner"
)

// shots has a row for each shot in syndromes and in erasures.
type shots struct {
	count               int
	syndromes, erasures gf2.Rows
}

// sampleShots breaks the syndrome of every fifth shot.
func sampleShots(h *tanner.Graph, rate float64, count int) shots {
	rng, s := testcode.Rand(uint64(h.Edges())), shots{count, gf2.Rows{Bits: h.Checks()}, gf2.Rows{Bits: h.Variables()}}
	for i := range count {
		syndrome, erasure := testcode.Shot(rng, h, rate)
		syndrome[rng.IntN(len(syndrome))] ^= byte(i % 5 / 4)
		s.syndromes.Data, s.erasures.Data = append(s.syndromes.Data, syndrome...), append(s.erasures.Data, erasure...)
	}
	return s
}

func (s shots) decode(t *testing.T, p *pipeline.Pipeline) (status []peel.Status, corrections gf2.Rows) {
	status, corrections = make([]peel.Status, s.count), gf2.Rows{Bits: s.erasures.Bits, Data: make([]byte, len(s.erasures.Data))}
	require.NoError(t, p.EachBlock(pipeline.Run{Threads: 1}, s.count, func(w *pipeline.Workspace, first, count int) error {
		err := errors.Join(w.Lanes().Syndrome.Load(s.syndromes, first, count), w.Lanes().Erased.Load(s.erasures, first, count))
		w.DecodeLanes(status[first : first+count])
		w.Lanes().Value.Store(corrections, first, count)
		return err
	}))
	return status, corrections
}

// A forced method has no other behind it, so a shot that peeling can't solve shows that it ran.
func TestEachMethodAloneAgreesWithPlainElimination(t *testing.T) {
	rng := testcode.Rand(1)
	graph, general := testcode.Random(rng, 90, 200, 0, 2), testcode.Random(rng, 150, 260, 2, 5)
	narrow, sparse := testcode.Random(rng, 40, gf2.WordColumns, 2, 4), testcode.Random(rng, 14, 21, 2, 3)
	for name, c := range map[string]struct {
		method  fastest.Methods
		h       *tanner.Graph
		isLeast bool
	}{
		"word":                  {fastest.Word, narrow, false},
		"spanning":              {fastest.Spanning, graph, true},
		"inactivation":          {fastest.Inactivation, general, false},
		"inactivation, a graph": {fastest.Inactivation, graph, false},
		"least":                 {fastest.LeastInactivation, general, true},
		"least, a graph":        {fastest.LeastInactivation, graph, true},
		"dense":                 {fastest.Dense, general, false},
		"tree":                  {fastest.Tree, testcode.Cactus(rng, 30, 6), false},
		"forest":                {fastest.Forest, graph, true},
		"tiny":                  {fastest.Tiny, sparse, true},
		"symbols":               {fastest.Symbols, general, true},
		"symbols, small sets":   {fastest.Symbols, sparse, true},
	} {
		t.Run(name, func(t *testing.T) {
			s := sampleShots(c.h, 0.6, 150)
			least, peelingFails := make([][]byte, s.count), 0
			for i := range least {
				syndrome, erasure := s.syndromes.Row(i), s.erasures.Row(i)
				least[i], _ = testcode.Least(c.h, syndrome, erasure)
				_, peeled := testcode.Peel(c.h, syndrome, erasure)
				peelingFails += gf2.Count(least[i] != nil && !testcode.Valid(c.h, syndrome, erasure, peeled))
			}
			require.Greater(t, peelingFails, 20)
			testcode.AtEveryLevel(t, func(t *testing.T) {
				for _, width := range []int{1, simd.Wide} {
					status, corrections := s.decode(t, pipeline.New(pipeline.Config{Checks: c.h, Exact: c.method, Width: width}))
					for i, want := range least {
						switch {
						case want == nil && c.method.Has(fastest.Tiny|fastest.Symbols): // These leave such a shot to the next method.
							require.NotEqual(t, peel.Solved, status[i])
						case want == nil:
							require.Equal(t, peel.Inconsistent, status[i])
						default:
							require.Equal(t, peel.Solved, status[i])
							require.True(t, testcode.Valid(c.h, s.syndromes.Row(i), s.erasures.Row(i), corrections.Row(i)))
							require.True(t, !c.isLeast || slices.Equal(want, corrections.Row(i)))
						}
					}
				}
			})
		})
	}
}

func TestAForcedMethodLeavesWhatItCannotTake(t *testing.T) {
	h := testcode.Random(testcode.Rand(2), 150, 260, 3, 4)
	for _, method := range []fastest.Methods{fastest.Forest, fastest.Tiny, fastest.Banded} {
		status, _ := sampleShots(h, 0.7, 4).decode(t, pipeline.New(pipeline.Config{Checks: h, Exact: method}))
		require.Equal(t, slices.Repeat([]peel.Status{peel.GaveUp}, 4), status)
	}
}

func TestAMatrixTooLargeForTheLanesIsStillSolved(t *testing.T) {
	h := testcode.Banded(testcode.Rand(3), 17_000, 1<<15+1, 12)
	s := sampleShots(h, 0.4, 4) // None has a broken syndrome.
	status, _ := s.decode(t, pipeline.New(pipeline.Config{Checks: h}))
	require.NotContains(t, status, peel.Solved)
	for _, allowed := range []fastest.Methods{fastest.Any, fastest.WithoutTree} {
		status, corrections := s.decode(t, pipeline.New(pipeline.Config{Checks: h, Exact: allowed}))
		for i := range s.count {
			require.Equal(t, peel.Solved, status[i])
			require.True(t, testcode.Valid(h, s.syndromes.Row(i), s.erasures.Row(i), corrections.Row(i)))
		}
	}
}

// The first block teaches the lanes some stabilizers, which they prune from the second. A shot with too much freedom for the
// least solution must still get the answer that it gets with no pruning.
func TestPruningDoesNotShowInAShotWithMuchFreedom(t *testing.T) {
	_, h := testcode.Product(testcode.Regular(testcode.Rand(1), 24))
	s, free := sampleShots(h, 0.3, 64*simd.Wide), sampleShots(h, 0.65, 16)
	_, freedom := testcode.Least(h, free.syndromes.Row(0), free.erasures.Row(0))
	require.Greater(t, freedom, gf2.MostFreedom)
	s.count += free.count
	s.syndromes.Data, s.erasures.Data = append(s.syndromes.Data, free.syndromes.Data...), append(s.erasures.Data, free.erasures.Data...)

	status, corrections := s.decode(t, pipeline.New(pipeline.Config{Checks: h, Exact: fastest.Any}))
	wantStatus, want := s.decode(t, pipeline.New(pipeline.Config{Checks: h, Exact: fastest.LeastInactivation}))
	require.Equal(t, wantStatus, status)
	for i := range status {
		require.True(t, status[i] != peel.Solved || slices.Equal(want.Row(i), corrections.Row(i)), "shot %d", i)
	}
}
