package search

import (
	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
)

// The first effort makes up to usualPasses, or guessingPasses. Each further effort is one more.
const usualPasses, guessingPasses = 16, 2

// Plan is a model made ready for the search. Any number of goroutines may share one.
type Plan struct {
	whole              *matrix
	windows            []window
	lookup             lookup
	effort, mostPasses int
	// other is nil, or guesses the errors of the other basis. Its column j is event firstHint+j here.
	other     *Plan
	firstHint int32
}

// NewPlan takes an effort from 1 up. If the model has observables, answers are cheap only as far as that tells in those.
func NewPlan(model *noise.Model, effort int, stop *interrupt.Line) *Plan {
	return newPlan(model, effort, usualPasses, bufferOf(model, stop), stop)
}

func newPlan(model *noise.Model, effort, mostPasses, buffer int, stop *interrupt.Line) *Plan {
	var flips []uint64
	if model.Observables != nil {
		flips = model.FlipLabels()
	}
	p := &Plan{whole: newMatrix(model, flips), windows: cutWindows(model, flips, buffer, stop), effort: effort, mostPasses: mostPasses}
	if len(p.windows) == 0 {
		p.lookup = newLookup(p.whole)
	}
	return p
}

// NewPlanBeside is NewPlan for one basis of a circuit. The model has the events of the other basis, and then one for each
// of its columns, which hints at the errors that come with that one.
func NewPlanBeside(model, other *noise.Model, effort int, stop *interrupt.Line) *Plan {
	buffer := bufferOf(model, stop)
	p := newPlan(model, effort, usualPasses, buffer, stop)
	p.other, p.firstHint = newPlan(other, 1, guessingPasses, buffer, stop), int32(other.Flips.Len())
	return p
}

// Guessing returns a plan of the same effort for answers that only advise, and so get few passes even if those disagree.
func (p *Plan) Guessing(model *noise.Model) noise.Plan {
	return newPlan(model, p.effort, guessingPasses, bufferOf(model, nil), nil)
}

// LightLogicals returns some errors that flip no check, for each observable that such errors can flip.
func LightLogicals(model *noise.Model, stop *interrupt.Line) [][]int32 {
	return gaps.LightLogicals(model, func(forced *noise.Model) noise.Plan {
		return newPlan(forced, 1, usualPasses, 0, stop)
	}, stop)
}
