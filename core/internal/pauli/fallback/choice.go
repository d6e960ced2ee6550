package fallback

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/feed"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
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

	// The solver's matrix has a row for each check, or for each observed one.
	matrix := p.solversChecks()
	var checkOf []int32
	for check, isObserved := range p.IsObserved {
		if isObserved || matrix.Checks() == len(p.IsObserved) {
			checkOf = memory.Append(checkOf, int32(check))
		}
	}
	for j := range int32(p.flips.Variables()) {
		if chosen.Bit(j, 0) == 0 {
			continue
		}
		var checks []int32
		for _, row := range matrix.ChecksOf(j) {
			checks = append(checks, checkOf[row])
		}
		visit(checks, p.flips.ChecksOf(j))
	}
}

func (p *Plan) solversChecks() *tanner.Graph {
	if matcher, isMatching := p.solver.(interface{ Checks() *tanner.Graph }); isMatching {
		return matcher.Checks()
	}
	return p.searched.Checks
}
