package fallback

import (
	"qpeel/core/internal/pauli/decompose"
	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/tanner"
)

// eachBasis decodes a circuit with observables in both bases as two memories of one basis each.
//
// Correlated matching tells when an atom was lost from the checks that it doesn't answer for, so it must not answer for all at
// once. Without such causes it may: that fails about 3% more often, in two thirds of the time.
type eachBasis struct {
	// checks has the edges of both bases, and edgeOf the number there of each one's own.
	checks *tanner.Graph
	edgeOf [2][]int32
	bases  [2]correlated
}

func (p *Plan) useEachBasis(model *noise.Model, edges *decompose.Edges, bases decompose.Bases, stop *interrupt.Line) error {
	observed, observedOf := model.Restricted(p.IsObserved, &edges.Parts)
	e := &eachBasis{checks: observed.Checks}
	for i, basis := range []decompose.Basis{decompose.First, decompose.Second} {
		c, err := p.correlate(model, edges, bases.Marks(basis), stop)
		if err != nil {
			return err
		}
		e.edgeOf[i] = memory.Make[int32](len(c.observed.Rates))
		for j, edge := range c.observedOf {
			if edge != noise.Dropped {
				e.edgeOf[i][edge] = observedOf[j]
			}
		}
		e.bases[i] = correlated{solver: c.solver, secondLook: c.secondLook}
	}
	p.solver, p.flips = e, observed.Observables
	return nil
}

// Checks has a column for each edge that e's solvers may answer with.
func (e *eachBasis) Checks() *tanner.Graph { return e.checks }

// answers has each basis's copy of some shots.
type answers struct {
	plan  *eachBasis
	shots [2][]noise.Shot
}

// ask returns the copies for one basis. They share their events and rates, which matching only reads.
func (a *answers) ask(basis int, shots []noise.Shot) []noise.Shot {
	for len(a.shots[basis]) < len(shots) {
		a.shots[basis] = memory.Append(a.shots[basis], noise.Shot{})
	}
	own := a.shots[basis][:len(shots)]
	for i := range own {
		own[i].Events, own[i].Rates = shots[i].Events, shots[i].Rates
	}
	return own
}

// join gives each shot the edges of both its copies.
func (a *answers) join(shots []noise.Shot) {
	for i := range shots {
		shot := &shots[i]
		shot.Errors, shot.IsSolved = shot.Errors[:0], a.shots[0][i].IsSolved && a.shots[1][i].IsSolved
		for basis, edgeOf := range a.plan.edgeOf {
			for _, edge := range a.shots[basis][i].Errors {
				shot.Errors = memory.Append(shot.Errors, edgeOf[edge])
			}
		}
	}
}

type eachBasisSolver struct {
	answers
	solvers [2]noise.Solver
}

func (e *eachBasis) NewSolver(stop *interrupt.Line) noise.Solver {
	s := &eachBasisSolver{answers: answers{plan: e}}
	for i, c := range e.bases {
		s.solvers[i] = c.secondLook.After(c.solver).NewSolver(stop)
	}
	return s
}

func (s *eachBasisSolver) Solve(shots []noise.Shot) {
	for basis, solver := range s.solvers {
		solver.Solve(s.ask(basis, shots))
	}
	s.join(shots)
}

// eachBasisGaps takes the smaller of the two gaps, as other observables in either basis make another answer.
type eachBasisGaps struct {
	plan  *eachBasis
	bases [2]gaps.Plan
}

func (e *eachBasis) withGaps() gaps.Plan {
	g := eachBasisGaps{plan: e}
	for i, c := range e.bases {
		g.bases[i] = c.secondLook.AfterGaps(c.solver.WithGaps())
	}
	return g
}

type eachBasisGapSolver struct {
	answers
	first, second gaps.Solver
	secondGaps    []float64
}

func (g eachBasisGaps) NewSolver(stop *interrupt.Line) gaps.Solver {
	return &eachBasisGapSolver{answers: answers{plan: g.plan}, first: g.bases[0].NewSolver(stop), second: g.bases[1].NewSolver(stop)}
}

func (s *eachBasisGapSolver) Solve(shots []noise.Shot, found []float64) {
	s.secondGaps = memory.Resize(s.secondGaps, len(shots))
	s.first.Solve(s.ask(0, shots), found)
	s.second.Solve(s.ask(1, shots), s.secondGaps)
	s.join(shots)
	for i, gap := range s.secondGaps {
		found[i] = min(found[i], gap)
	}
}
