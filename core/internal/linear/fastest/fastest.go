// Package fastest chooses among the solvers of linear systems.
package fastest

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/linear/inactivation"
	"qpeel/core/internal/support/interrupt"
)

// Solver is the gf2.Solver that hands each system to the solver that suits its size.
type Solver struct {
	stop   *interrupt.Line
	word   gf2.WordSolver
	sparse *inactivation.Solver
}

// New returns a solver that polls stop.
func New(stop *interrupt.Line) *Solver {
	return &Solver{stop: stop, sparse: inactivation.NewSolver(stop)}
}

// Solve implements gf2.Solver. It takes one-word elimination whenever that fits, as the sparse solvers only
// catch up with it at about that size (BenchmarkSolvers, in package cluster).
func (f *Solver) Solve(system *gf2.System, x []gf2.Affine) gf2.Choices {
	if system.Columns() <= gf2.WordColumns {
		return f.word.Solve(system, x)
	}
	f.stop.Poll()
	return f.sparse.Solve(system, x)
}
