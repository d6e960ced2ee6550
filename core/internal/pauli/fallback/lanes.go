package fallback

import (
	"cmp"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/feed"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/possible"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/simd"
)

// Block holds a circuit's shots, one in each lane. Peeling may already have explained a part of each shot, by errors that
// its heralds make free.
type Block struct {
	// Syndrome is what is left to explain, and Predictions has the observables that were flipped so far. Events is nil
	// if the heralds are to be ignored.
	Events, Syndrome, Predictions *gf2.Planes
	// IsPossible promises that the errors can explain each shot, as when it was sampled from the same noise. That saves a test.
	IsPossible bool
	// Gaps, unless nil, receives the gap of each lane that is solved.
	Gaps []float64
	// Rates is nil unless the shots have rates of their own, for which the plan's Noise must have TakesRates.
	Rates feed.Rates
}

// Solver decodes blocks by a Plan. It owns its scratch space, so each goroutine needs its own.
type Solver struct {
	plan    *Plan
	stop    *interrupt.Line
	feeder  *feed.Feeder
	checker *possible.Checker
}

// NewSolver returns a solver that polls stop.
func (p *Plan) NewSolver(stop *interrupt.Line) *Solver {
	fed := feed.Plan{Solver: p.secondLook.After(p.solver), WithGaps: p.gaps, Checks: p.Checks, IsHerald: p.heralds, Flips: cmp.Or(p.answers, p.flips), FlipsOfRates: p.Observables}
	return &Solver{plan: p, stop: stop, feeder: feed.New(fed, stop)}
}

// Solve completes the predictions of the chosen lanes, and returns those that no errors can explain. It may change the syndrome.
func (s *Solver) Solve(b Block, chosen simd.Mask) (impossible simd.Mask) {
	p := s.plan
	likely := p.likely
	if b.Rates != nil {
		likely = nil // the feeder finds each shot's own
	}
	for _, j := range likely {
		b.Syndrome.FlipAll(p.Checks.ChecksOf(j), chosen)
		b.Predictions.FlipAll(p.Observables.ChecksOf(j), chosen)
	}
	// A shot with no defect among the checks that predictions depend on has its answer already, but not its gap.
	needsSolver := chosen
	if b.Gaps == nil && b.Rates == nil {
		needsSolver = chosen.And(b.Syndrome.AnyOf(p.IsObserved))
	}
	block := feed.Block{Syndrome: b.Syndrome, Heralds: b.Events, Answers: b.Predictions, Gaps: b.Gaps, Rates: b.Rates}
	if p.possible == nil || b.IsPossible {
		return s.feeder.Solve(block, needsSolver)
	}
	if s.checker == nil {
		s.checker = p.possible.NewChecker(s.stop)
	}
	block.Screen = func(lane int, shot *noise.Shot) bool {
		if !s.checker.IsPossible(shot.Events, shot.Rates) {
			impossible.Add(lane)
			return false
		}
		return needsSolver.Has(lane)
	}
	unsolved := s.feeder.Solve(block, chosen)
	return impossible.Or(unsolved)
}
