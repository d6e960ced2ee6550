package windows

import (
	"errors"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
)

// This file wraps any solver in windows, so that the tests can use matching, which is exact.

// plan has a solver's plan for each part of a layout. The plan of the whole model gets the shots that windows can't solve.
type plan struct {
	layout *Layout
	parts  []noise.Plan
	whole  noise.Plan
}

// NewPlan returns a plan that solves the model in windows, each by a plan from newPlan. The buffer is in levels, as Buffer
// returns it. If the model is too short for windows, this is just newPlan.
func NewPlan(model *noise.Model, buffer int, newPlan func(*noise.Model) (noise.Plan, error), stop *interrupt.Line) (noise.Plan, error) {
	whole, err := newPlan(model)
	if err != nil {
		return nil, err
	}
	p := &plan{whole: whole}
	p.layout = Cut(model, buffer, func(part Part) {
		own, ownErr := newPlan(part.Model)
		p.parts, err = append(p.parts, own), errors.Join(err, ownErr)
	}, stop)
	switch {
	case err != nil:
		return nil, err
	case p.layout == nil:
		return whole, nil
	}
	return p, nil
}

type solver struct {
	*plan
	stop   *interrupt.Line
	slider *Slider
	// ofWhole is made when it is first needed.
	ofWhole noise.Solver
}

func (p *plan) NewSolver(stop *interrupt.Line) noise.Solver {
	newSolver := func(part int) noise.Solver { return p.parts[part].NewSolver(stop) }
	return &solver{plan: p, stop: stop, slider: p.layout.NewSlider(newSolver, stop)}
}

func (s *solver) Solve(shots []noise.Shot) {
	s.slider.Solve(shots)
	for i := range shots {
		if shots[i].IsSolved {
			continue
		}
		if s.ofWhole == nil {
			s.ofWhole = s.whole.NewSolver(s.stop)
		}
		s.ofWhole.Solve(shots[i : i+1])
	}
}
