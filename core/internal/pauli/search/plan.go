package search

import (
	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/windows"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/tanner"
)

// An effort of 1 makes up to usualPasses, or guessingPasses for an answer that only advises. Each further effort adds one.
const usualPasses, guessingPasses = 16, 2

// Plan is a model made ready for the search. Any number of goroutines may share one.
type Plan struct {
	whole *matrix
	// layout is nil if the model is solved whole. parts has the matrix of each of its parts.
	layout *windows.Layout
	parts  []*matrix
	// lookup is nil if there is a layout.
	lookup             lookup
	effort, mostPasses int
	// other is nil, or decodes the other basis. Its column j is event firstHint+j here.
	other     *Plan
	firstHint int32
}

// NewPlan takes an effort from 1 up. If the model has observables, the search may settle for a costlier answer that flips
// the same ones.
func NewPlan(model *noise.Model, effort int, stop *interrupt.Line) *Plan {
	return newPlan(model, effort, usualPasses, bufferOf(model, stop), stop)
}

// NewCorrectingPlan is NewPlan for a caller who wants the correction itself to be cheap, so the model has no observables.
// Those that are given, unless nil, only tell the code's distance, and thus the length of the windows.
func NewCorrectingPlan(model *noise.Model, observables *tanner.Graph, effort int) *Plan {
	observed := *model
	observed.Observables = observables
	return newPlan(model, effort, usualPasses, bufferOf(&observed, nil), nil)
}

// NewPlanBeside is NewPlan for one basis of a circuit. The model has the events of the other basis, and then one for each
// column of that, which hints at the errors here that come together with it.
func NewPlanBeside(model, other *noise.Model, effort int, stop *interrupt.Line) *Plan {
	buffer := bufferOf(model, stop) // the other basis has no observables to measure its distance by
	p := newPlan(model, effort, usualPasses, buffer, stop)
	p.other, p.firstHint = newPlan(other, 1, guessingPasses, buffer, stop), int32(other.Flips.Len())
	return p
}

// AllowNoDoubt is for a plan from NewPlanBeside that is one window of a long circuit. A shot that is decoded whole hears the other
// basis in all its rounds from its first doubt on. A window must ask for that itself, or it fails a quarter more often.
func (p *Plan) AllowNoDoubt() {
	for _, m := range append([]*matrix{p.whole}, p.parts...) {
		m.allowedDoubts = 0
	}
}

// WithGaps takes the model that p was made for, with its observables. A few of those are forced one by one, as that
// takes no more passes. So are those of a matrix that doesn't use a basis.
func (p *Plan) WithGaps(model *noise.Model) (gaps.Plan, error) {
	checks, observables := model.Checks.Checks(), model.Observables.Checks()
	if observables*guessingPasses > rivalPasses && checks > tableauChecks && checks <= basisChecks {
		return gaps.NewCompared(model, p, &rivals{newMatrix(model, nil), rivalPasses + p.effort - 1}), nil
	}
	// These answers only advise, and so get few passes even if those disagree.
	return gaps.NewForced(model, p, func(wider *noise.Model) noise.Plan {
		return newPlan(wider, p.effort, guessingPasses, bufferOf(wider, nil), nil)
	})
}

// newPlan takes the buffer of its windows, or 0 for none.
func newPlan(model *noise.Model, effort, mostPasses, buffer int, stop *interrupt.Line) *Plan {
	p := &Plan{whole: newMatrix(model, nil), effort: effort, mostPasses: mostPasses}
	addPart := func(part windows.Part) { p.parts = memory.Append(p.parts, newMatrix(part.Model, part.IsCutOff)) }
	if p.layout = windows.Cut(model, buffer, addPart, stop); p.layout == nil {
		p.lookup = newLookup(p.whole)
	}
	return p
}

func bufferOf(model *noise.Model, stop *interrupt.Line) int {
	return windows.Buffer(model, func(slab *noise.Model) [][]int32 { return LightLogicals(slab, stop) })
}

// LightLogicals returns, for each observable, few errors that flip it and no check, if there are any.
func LightLogicals(model *noise.Model, stop *interrupt.Line) [][]int32 {
	return gaps.LightLogicals(model, func(forced *noise.Model) noise.Plan { return newPlan(forced, 1, usualPasses, 0, stop) }, stop)
}
