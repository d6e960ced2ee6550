package sim_test

import (
	"crypto/sha256"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/css"
	"qpeel/core/decode"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/testkit/testcode"
	"qpeel/core/sim"
)

// sample returns the erasures and errors, unpacked, a row for each shot.
func sample(t *testing.T, shots sim.Shots, n int, sector sim.Sector) (erasures, errs [][]byte) {
	stride := (n + 7) / 8
	packed := [2][]byte{make([]byte, shots.Count*stride), make([]byte, shots.Count*stride)}
	require.NoError(t, sim.Sample(shots, n, sector, packed[0], packed[1]))
	var rows [2][][]byte
	for i := range rows {
		for shot := range shots.Count {
			row := make([]byte, n)
			for v := range row {
				row[v] = packed[i][shot*stride+v/8] >> (v % 8) & 1
			}
			rows[i] = append(rows[i], row)
		}
	}
	return rows[0], rows[1]
}

func requireBinomial(t *testing.T, hits, trials int, p float64, what string) {
	t.Helper()
	require.InDelta(t, float64(trials)*p, hits, 4.5*math.Sqrt(float64(trials)*p*(1-p)), what)
}

func TestSamplesFollowTheChannel(t *testing.T) {
	const n, count = 250, 20_000
	// The tiny rate is zero in every digit that the lanes draw in common.
	for _, rate := range []float64{0, 0.0001, 0.3, 0.5, 0.9999, 1} {
		shots := sim.Shots{Seed: 1, Rate: rate, Count: count}
		erasures, xErrors := sample(t, shots, n, sim.X)
		zErasures, zErrors := sample(t, shots, n, sim.Z)
		require.Equal(t, erasures, zErasures)
		var erased, x, y, outside, nextQubit, nextShot, nextGroup int
		for shot, erasure := range erasures {
			for v, e := range erasure {
				erased += int(e)
				x += int(xErrors[shot][v])
				y += int(xErrors[shot][v] & zErrors[shot][v])
				outside += int((xErrors[shot][v] | zErrors[shot][v]) &^ e)
				nextQubit += int(e & erasure[v^1] & byte(v))
				nextShot += int(e & erasures[shot^1][v] & byte(shot))
				if shot&sim.Group != 0 {
					nextGroup += int(e & erasures[shot-sim.Group][v])
				}
			}
		}
		require.Zero(t, outside)
		requireBinomial(t, erased, n*count, rate, "erasures")
		requireBinomial(t, x, erased, 0.5, "X errors")
		requireBinomial(t, y, erased, 0.25, "X and Z errors together")
		requireBinomial(t, nextQubit, n*count/2, rate*rate, "neighbouring qubits")
		requireBinomial(t, nextShot, n*count/2, rate*rate, "neighbouring shots")
		requireBinomial(t, nextGroup, n*(count/128*64), rate*rate, "neighbouring groups")
	}
}

// Saved runs are resumed by number, so this digest must never change.
func TestTheStreamIsPinned(t *testing.T) {
	erasures, errs := sample(t, sim.Shots{Seed: 7, Rate: 0.3, First: 640, Count: 1000}, 100, sim.Z)
	digest := sha256.Sum256(slices.Concat(append(erasures, errs...)...))
	require.Equal(t, "f1b7acfc59beeb0a", fmt.Sprintf("%x", digest[:8]))

	fromTheStart, _ := sample(t, sim.Shots{Seed: 7, Rate: 0.3, Count: 700}, 100, sim.Z)
	require.Equal(t, erasures[:60], fromTheStart[640:])
}

func TestCountAgreesWithDecodingTheSamplesOneByOne(t *testing.T) {
	hx, hz := testcode.Product(testcode.Random(testcode.Rand(1), 6, 8, 3, 3))
	lx, lz, err := css.Logicals(hx, hz, nil)
	require.NoError(t, err)
	shots := sim.Shots{Seed: 2, Rate: 0.3, First: 128, Count: 1300}
	var decoders [2]*decode.Decoder
	var want [3]sim.Counts
	failed, gaveUp := make([]uint64, shots.Count), make([]uint64, shots.Count)
	for sector, problem := range []decode.Problem{sim.X: {Checks: hz, Observables: lz}, sim.Z: {Checks: hx, Observables: lx}} {
		decoders[sector], err = decode.NewCluster(problem, 8)
		require.NoError(t, err)
		erasures, errs := sample(t, shots, hz.Variables(), sim.Sector(sector))
		for shot, flips := range errs {
			x := make([]byte, len(flips))
			status, err := decoders[sector].Decode(testcode.Times(problem.Checks, flips), erasures[shot], x, decode.Options{})
			require.NoError(t, err)
			if status != decode.Solved {
				want[sector].GaveUp++
				gaveUp[shot] = 1
			}
			if status != decode.Solved || !slices.Equal(testcode.Times(problem.Observables, x), testcode.Times(problem.Observables, flips)) {
				want[sector].Errors++
				failed[shot] = 1
			}
		}
		require.Positive(t, want[sector].GaveUp)
		require.Greater(t, want[sector].Errors, want[sector].GaveUp)
	}
	for shot := range failed {
		want[2] = sim.Counts{Errors: want[2].Errors + failed[shot], GaveUp: want[2].GaveUp + gaveUp[shot]}
	}

	testcode.AtEveryLevel(t, func(t *testing.T) {
		for _, widths := range [][2]int{{1, simd.Wide}, {simd.Wide, 1}} {
			x, z := withWidth(decoders[0], widths[0]), withWidth(decoders[1], widths[1])
			for i, chosen := range []sim.Decoders{{X: x}, {Z: z}, {X: x, Z: z}} {
				got, err := sim.Count(chosen, shots, decode.Options{Threads: 1 + i})
				require.NoError(t, err)
				require.Equal(t, want[i], got)
			}
		}
	})
}

func withWidth(d *decode.Decoder, width int) *decode.Decoder {
	return (*decode.Decoder)((*pipeline.Pipeline)(d).WithWidth(width))
}

func TestBadRunsAreRefused(t *testing.T) {
	blind, err := decode.NewInactivation(decode.Problem{Checks: testcode.Chain(3)})
	require.NoError(t, err)
	_, err = sim.Count(sim.Decoders{X: blind}, sim.Shots{}, decode.Options{})
	require.ErrorContains(t, err, "needs observables")
	_, err = sim.Count(sim.Decoders{}, sim.Shots{}, decode.Options{})
	require.ErrorContains(t, err, "at least one sector")
	require.ErrorContains(t, sim.Sample(sim.Shots{Rate: math.NaN()}, 3, sim.X, nil, nil), "from 0 to 1")
	require.ErrorContains(t, sim.Sample(sim.Shots{First: 1}, 3, sim.X, nil, nil), "multiple of 64")
	require.ErrorContains(t, sim.Sample(sim.Shots{Count: 1}, 3, sim.X, nil, nil), "erasures has 0 bytes")
}

func TestPauliErrorsFollowTheChannelAndLeaveTheErasuresAlone(t *testing.T) {
	const n, count = 256, 8000
	shots := sim.Shots{Seed: 1, Rate: 0.25, Count: count}
	plain := [2][]byte{make([]byte, count*n/8), make([]byte, count*n/8)}
	require.NoError(t, sim.Sample(shots, n, sim.Z, plain[0], plain[1]))
	for _, rate := range []float64{0.0002, 0.1, 1} {
		erasures, x, z := make([]byte, count*n/8), make([]byte, count*n/8), make([]byte, count*n/8)
		require.NoError(t, sim.SampleNoisy(shots, rate, n, sim.X, erasures, x))
		require.NoError(t, sim.SampleNoisy(shots, rate, n, sim.Z, erasures, z))
		require.Equal(t, plain[0], erasures)
		var kept, changed int
		var paulis [3]int
		for i, e := range erasures {
			kept, changed = kept+bits.OnesCount8(^e), changed+bits.OnesCount8(e&z[i]^plain[1][i])
			for p, has := range []byte{x[i] &^ z[i], x[i] & z[i], z[i] &^ x[i]} {
				paulis[p] += bits.OnesCount8(has &^ e)
			}
		}
		require.Zero(t, changed)
		for p, hits := range paulis {
			requireBinomial(t, hits, kept, rate/3, "XYZ"[p:p+1])
		}
	}
}

// Saved runs with Pauli errors are resumed by number too.
func TestTheNoisyStreamIsPinned(t *testing.T) {
	erasures, errs := make([]byte, 13_000), make([]byte, 13_000)
	require.NoError(t, sim.SampleNoisy(sim.Shots{Seed: 7, Rate: 0.3, First: 640, Count: 1000}, 0.05, 100, sim.Z, erasures, errs))
	digest := sha256.Sum256(errs)
	require.Equal(t, "581d464153688583", fmt.Sprintf("%x", digest[:8]))
}
