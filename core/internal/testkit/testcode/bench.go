package testcode

import (
	"testing"

	"qpeel/core/internal/pauli/noise"
)

// BenchmarkSolver times a solver on seeded shots of an ErasureModel. If that has observables it also reports the share of
// the shots that fail, since a quicker solver is no gain if it is wrong more often.
func BenchmarkSolver(b *testing.B, model *noise.Model, plan noise.Plan, erasureRate float64, count int) {
	shots, errors := SampleShots(Rand(1), model, erasureRate, count)
	solver := plan.NewSolver(nil)
	solver.Solve(shots)
	for b.Loop() {
		solver.Solve(shots)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*count), "ns/shot")
	failures := 0
	for i, shot := range shots {
		if !shot.IsSolved {
			b.Fatal("a sampled shot was not solved")
		}
		if model.Observables != nil && ClassOf(model, shot.Errors) != ClassOf(model, errors[i]) {
			failures++
		}
	}
	if model.Observables != nil {
		b.ReportMetric(float64(failures)/float64(count), "failures/shot")
	}
}
