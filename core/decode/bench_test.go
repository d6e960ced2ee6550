package decode_test

import (
	"fmt"
	"testing"

	"qpeel/core/css"
	"qpeel/core/decode"
	"qpeel/core/internal/testkit/testcode"
)

// BenchmarkBatch is for profiling. `make bench` gives the published figures.
func BenchmarkBatch(b *testing.B) {
	for _, c := range []struct {
		side  int
		rate  float64
		shots int
	}{{36, 0.1, 16384}, {36, 0.3, 16384}, {36, 0.44, 1024}, {80, 0.3, 4096}, {80, 0.46, 512}, {252, 0.3, 512}, {800, 0.3, 512}} {
		b.Run(fmt.Sprintf("n=%d/p=%v", c.side*c.side*25/16, c.rate), func(b *testing.B) {
			rng := testcode.Rand(1)
			_, h := testcode.Product(testcode.Regular(rng, c.side))
			problem, batch := decode.Problem{Checks: h}, decode.Batch{Packed: true}
			for range c.shots {
				syndrome, erasure := testcode.Shot(rng, h, c.rate)
				batch.Syndromes = append(batch.Syndromes, testcode.Pack(syndrome, 1, len(syndrome), false)...)
				batch.Erasures = append(batch.Erasures, testcode.Pack(erasure, 1, len(erasure), false)...)
			}
			batch = withOutputs(batch, problem, c.shots)
			decoder := must(decode.NewCluster(problem, decode.NoCap))
			for b.Loop() {
				if err := decoder.DecodeBatch(batch, decode.Options{Threads: 1}); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*c.shots), "ns/shot")
		})
	}
}

func BenchmarkAnalyze(b *testing.B) {
	const shots = 1024
	rng := testcode.Rand(1)
	hx, hz := testcode.Product(testcode.Regular(rng, 36))
	_, lz, err := css.Logicals(hx, hz, nil)
	if err != nil {
		b.Fatal(err)
	}
	decoder, analysis := must(decode.NewCluster(decode.Problem{Checks: hz, Observables: lz}, decode.NoCap)), newAnalysis(shots)
	analysis.Erasures = testcode.Bits(rng, shots*hz.Variables(), 0.44)
	for b.Loop() {
		if err := decoder.Analyze(analysis, decode.Options{Threads: 1}); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*shots), "ns/shot")
}

func BenchmarkSingleShots(b *testing.B) {
	rng := testcode.Rand(1)
	_, h := testcode.Product(testcode.Regular(rng, 36))
	var syndromes, erasures [1024][]byte
	for i := range syndromes {
		syndromes[i], erasures[i] = testcode.Shot(rng, h, 0.3)
	}
	decoder, x := must(decode.NewCluster(decode.Problem{Checks: h}, decode.NoCap)), make([]byte, h.Variables())
	for i := 0; b.Loop(); i = (i + 1) % len(syndromes) {
		must(decoder.Decode(syndromes[i], erasures[i], x, decode.Options{}))
	}
}
