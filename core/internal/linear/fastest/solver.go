package fastest

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/linear/inactivation"
	"qpeel/core/internal/linear/spanning"
	"qpeel/core/internal/support/interrupt"
)

// ForSystems is the methods that a Solver can use.
const ForSystems = Word | Spanning | Inactivation | LeastInactivation | Dense

// Solver is the gf2.Solver that hands each system to the solver that ForSystem names.
type Solver struct {
	methods Methods
	stop    *interrupt.Line

	word     gf2.WordSolver
	spanning spanning.Solver
	sparse   inactivation.LeastSolver
	dense    gf2.DenseSolver
}

// New returns a solver for callers to whom any solution will do. It polls stop.
func New(stop *interrupt.Line) *Solver { return (Word | Spanning | Inactivation).NewSolver(stop) }

// NewSolver returns a solver that chooses among m, and polls stop. With LeastInactivation, no right-hand side may depend on
// the parameter t.
func (m Methods) NewSolver(stop *interrupt.Line) *Solver {
	return &Solver{
		methods: m, stop: stop,
		sparse: inactivation.LeastSolver{Solver: inactivation.NewSolver(stop)}, dense: gf2.DenseSolver{Matrix: gf2.Matrix{Stop: stop}},
	}
}

// Solve implements gf2.Solver.
func (s *Solver) Solve(system *gf2.System, x []gf2.Affine) gf2.Choices {
	method := s.methods.ForSystem(system)
	if method == Word {
		return s.word.Solve(system, x)
	}
	switch s.stop.Poll(); method {
	case Spanning:
		return s.spanning.Solve(system, x)
	case LeastInactivation:
		return s.sparse.Solve(system, x)
	case Dense:
		return s.dense.Solve(system, x)
	}
	return s.sparse.Solver.Solve(system, x)
}
