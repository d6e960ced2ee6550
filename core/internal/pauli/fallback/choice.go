package fallback

import (
	"slices"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/feed"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/support/sparse"
	"qpeel/core/tanner"
)

// Choose solves lane 0 as Solver.Solve does, but shows the errors themselves: visit gets the checks and the observables of each.
// They explain the observed checks, and need not explain the others. It may change the syndrome.
func (p *Plan) Choose(events, syndrome *gf2.Planes, stop *interrupt.Line, visit func(checks, observables []int32)) {
	lane := simd.FirstLanes(1)
	for _, j := range p.likely {
		syndrome.FlipAll(p.Checks.ChecksOf(j), lane)
		visit(p.Checks.ChecksOf(j), p.Observables.ChecksOf(j))
	}
	// Without Flips, a feeder gives each of the solver's errors a plane of its own.
	feeder := feed.New(feed.Plan{Solver: p.secondLook.After(p.solver), Checks: p.Checks, IsHerald: p.heralds}, stop)
	chosen := gf2.NewPlanes(p.flips.Variables(), 1)
	feeder.Solve(feed.Block{Syndrome: syndrome, Heralds: events, Answers: chosen}, lane.And(syndrome.AnyOf(p.IsObserved)))

	p.eachError(func(j int32, checks []int32) {
		if chosen.Bit(j, 0) != 0 {
			visit(slices.Clone(checks), p.flips.ChecksOf(j))
		}
	})
}

// PredictInstead has blocks predict that many other things in place of the observables. flipsOf gets the checks and the
// observables of each error that the solver may choose, and returns those of the things that it flips.
func (p *Plan) PredictInstead(count int, flipsOf func(checks, observables []int32) []int32) {
	var columns sparse.Lists
	p.eachError(func(j int32, checks []int32) { columns.AddList(flipsOf(checks, p.flips.ChecksOf(j))) })
	p.answers = noise.MatrixOf(count, columns)
}

// eachError visits the solver's errors. Their checks last until the next visit.
func (p *Plan) eachError(visit func(j int32, checks []int32)) {
	// The solver's matrix has a row for each check, or for each observed one.
	matrix := p.solversChecks()
	var checkOf, checks []int32
	for check, isObserved := range p.IsObserved {
		if isObserved || matrix.Checks() == len(p.IsObserved) {
			checkOf = memory.Append(checkOf, int32(check))
		}
	}
	for j := range int32(p.flips.Variables()) {
		checks = checks[:0]
		for _, row := range matrix.ChecksOf(j) {
			checks = append(checks, checkOf[row])
		}
		visit(j, checks)
	}
}

func (p *Plan) solversChecks() *tanner.Graph {
	if matcher, isMatching := p.solver.(interface{ Checks() *tanner.Graph }); isMatching {
		return matcher.Checks()
	}
	return p.searched.Checks
}
