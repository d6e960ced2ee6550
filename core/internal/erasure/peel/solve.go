package peel

import "qpeel/core/internal/linear/gf2"

// Solving is the Finisher that hands the whole stopping set to one solver.
type Solving struct{ gf2.Solver }

// Finish implements Finisher. The syndrome does not depend on the parameter t, so neither does the solution.
func (s Solving) Finish(stuck *Residual, correction []uint8) Status {
	if s.Solve(&stuck.System, correction) == gf2.Neither {
		return Inconsistent
	}
	return Solved
}
