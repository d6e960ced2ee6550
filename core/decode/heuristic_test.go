package decode_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/decode"
	"qpeel/core/internal/testkit/testcode"
	"qpeel/core/tanner"
)

func heuristicDecoders(problem decode.Problem, stabilizers *tanner.Graph) map[string]*decode.Decoder {
	return map[string]*decode.Decoder{
		"peeling":        must(decode.NewPeeling(problem)),
		"pruned-1":       must(decode.NewPrunedPeeling(problem, stabilizers, 1)),
		"pruned-2":       must(decode.NewPrunedPeeling(problem, stabilizers, 2)),
		"pruned-cluster": must(decode.NewPrunedCluster(problem, stabilizers, decode.NoCap)),
		"vh":             must(decode.NewVH(problem, stabilizers, decode.FindSplit)),
		"bpgd":           must(decode.NewBPGD(problem, 1, 0.7, 1)),
	}
}

func TestHeuristicDecodersAreNeverWrong(t *testing.T) {
	rng := testcode.Rand(11)
	for range 20 {
		stabilizers, h := testcode.Product(testcode.Random(rng, 4, 6, 1, 3))
		problem := decode.Problem{Checks: h}
		batch := newBatch(rng, problem, 100)
		for name, decoder := range heuristicDecoders(problem, stabilizers) {
			require.NoError(t, decoder.DecodeBatch(batch, decode.Options{}))
			for shot, status := range batch.Status {
				syndrome, erasure := row(batch.Syndromes, shot, h.Checks()), row(batch.Erasures, shot, h.Variables())
				switch status {
				case decode.Solved:
					require.True(t, testcode.Valid(h, syndrome, erasure, row(batch.Corrections, shot, h.Variables())), name)
				case decode.Inconsistent:
					require.False(t, testcode.Solvable(h, syndrome, erasure), name)
				default:
					require.NotEqual(t, "pruned-cluster", name)
				}
			}
		}
	}
}

func TestHeuristicDecodersAllocateNothingForAShotOnceWarm(t *testing.T) {
	rng := testcode.Rand(12)
	stabilizers, h := testcode.Product(testcode.Random(rng, 9, 12, 3, 3))
	x, options := make([]byte, h.Variables()), decode.Options{Threads: 1}
	for name, decoder := range heuristicDecoders(decode.Problem{Checks: h}, stabilizers) {
		for range 30 {
			syndrome, erasure := testcode.Shot(rng, h, 0.2+0.3*rng.Float64())
			require.Zero(t, testing.AllocsPerRun(2, func() { _, _ = decoder.Decode(syndrome, erasure, x, options) }), name)
		}
	}
}

func TestHeuristicConstructorsRefuseBadArguments(t *testing.T) {
	stabilizers, h := testcode.Product(testcode.Chain(3))
	problem := decode.Problem{Checks: h}
	failure := func(_ *decode.Decoder, err error) error { return err }
	for message, err := range map[string]error{
		"order must be 1 or 2":         failure(decode.NewPrunedPeeling(problem, stabilizers, 3)),
		"stabilizers are missing":      failure(decode.NewPrunedPeeling(problem, nil, 1)),
		"check matrix is missing":      failure(decode.NewVH(decode.Problem{}, stabilizers, 9)),
		"stabilizers has 3 columns":    failure(decode.NewPrunedCluster(problem, testcode.Chain(3), 5)),
		"must be 0 or more":            failure(decode.NewPrunedCluster(problem, stabilizers, -1)),
		"row 0 of stabilizers and row": failure(decode.NewVH(problem, h, 9)),
		"are one with split=9":         failure(decode.NewVH(problem, stabilizers, -2)),
		"iterations must be":           failure(decode.NewBPGD(problem, 0, 1, 1)),
		"damping must be":              failure(decode.NewBPGD(problem, 1, math.NaN(), 1)),
		"prior_scale must be":          failure(decode.NewBPGD(problem, 1, 1, 0)),
	} {
		require.ErrorContains(t, err, message)
	}
}
