package gaps

import (
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
	"qpeel/core/tanner"
)

// Unseen is a model's errors that flip an observable and no check, as a fault in the injection of a state may. Solvers
// leave those out, but no gap is more than the cost of one.
type Unseen struct{ table *noise.Table }

// FindUnseen returns nil if there are none.
func FindUnseen(model *noise.Model) *Unseen {
	small, columnOf := &noise.Model{}, map[int32]int32{}
	for j := range int32(len(model.Rates)) {
		if len(model.Checks.ChecksOf(j)) == 0 && len(model.Observables.ChecksOf(j)) > 0 {
			columnOf[j], small.Rates = int32(len(small.Rates)), memory.Append(small.Rates, model.Rates[j])
		}
	}
	if len(columnOf) == 0 {
		return nil
	}
	var targets sparse.Lists
	for j := range int32(len(model.Rates)) {
		if column, isUnseen := columnOf[j]; isUnseen {
			targets.Add(column)
		}
		targets.End()
	}
	small.Sources = noise.NewSources(targets, len(columnOf))
	for event := range int32(model.Hints.Len()) {
		for i, j := range model.Hints.Of(event) {
			if column, isUnseen := columnOf[j]; isUnseen {
				small.Hints.Add(column)
				small.HintRates = memory.Append(small.HintRates, model.HintRates[int(model.Hints.Start[event])+i])
			}
		}
		small.Hints.End()
		small.Flips.End()
	}
	small.Checks, _ = tanner.New(len(columnOf), []int32{0}, nil) // an empty matrix is always valid
	return &Unseen{noise.NewTable(small)}
}

// Limiting returns the plan with its gaps held to those errors. u may be nil.
func (u *Unseen) Limiting(plan Plan) Plan {
	if u == nil {
		return plan
	}
	return limitedPlan{plan, u.table}
}

type limitedPlan struct {
	plan  Plan
	table *noise.Table
}

type limitedSolver struct {
	solver Solver
	reader *noise.Reader
}

func (p limitedPlan) NewSolver(stop *interrupt.Line) Solver {
	return limitedSolver{p.plan.NewSolver(stop), noise.NewReader(p.table)}
}

func (s limitedSolver) Solve(shots []noise.Shot, gaps []float64) {
	s.solver.Solve(shots, gaps)
	for i := range shots {
		s.reader.Read(shots[i].Events, shots[i].Rates)
		for _, cost := range s.reader.Costs {
			if cost != noise.Never {
				gaps[i] = min(gaps[i], OfCost(int64(cost)))
			}
		}
	}
}
