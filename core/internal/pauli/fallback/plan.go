// Package fallback decodes the shots of a circuit that their erasures don't explain. It chooses the solver, and feeds it
// from a block's lanes.
package fallback

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/decompose"
	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/once"
	"qpeel/core/internal/pauli/possible"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/tanner"
)

// Noise is decode.Noise, once that has been checked.
type Noise struct {
	Checks, Observables, SyndromeMap, Hints *tanner.Graph
	Rates, HintRates                        []float64
	Causes                                  *tanner.Graph
	CauseEvents                             []int32
	CauseRates                              []float64
	// Distance, unless 0, is that of the whole circuit, which is its GraphDistance. In a window a chain from a boundary to the open end looks
	// like a short logical, though it is never committed.
	Distance int
	// TakesRates says that shots may bring rates of their own.
	TakesRates bool
	// Bases, unless nil, has that of each check. A window can't tell those from its own errors.
	Bases decompose.Bases
}

// Plan is a circuit's noise made ready for one method. Any number of goroutines may share one.
//
// Its models have an event for each check, and then one for each row of the hints.
type Plan struct {
	Noise
	// Method is never Auto.
	Method Method
	// GraphDistance is the least that correlated matching has found, or 0 for another method.
	GraphDistance int

	solver   noise.Plan
	gaps     *gaps.Lazy
	searched *noise.Model // what the search was planned on
	// secondLook mends the solver's answers that need an atom to be lost twice. It is nil if there are none, for plain matching,
	// and where each of two bases has its own.
	secondLook *once.Plan
	// flips has a column for each of the solver's errors, and a row for each observable.
	flips *tanner.Graph
	// answers, unless nil, takes the place of flips in a block's predictions.
	answers *tanner.Graph
	// IsObserved marks the checks that predictions depend on.
	IsObserved      []bool
	readsEveryCheck bool
	possible        *possible.Plan
	heralds         gf2.Vector
	// likely lists the errors that are likelier than not. The model has the chance that they did not happen.
	likely []int32
}

// LeastRate is too small to change any choice but whether an error can happen at all.
const LeastRate = 1e-30

// Model returns the noise as a solver takes it, and the errors that are likelier than not.
func (n *Noise) Model() (model *noise.Model, likely []int32) {
	model = &noise.Model{Checks: n.Checks, Observables: n.Observables, HintRates: n.HintRates, TakesRates: n.TakesRates}
	for check := range int32(n.Checks.Checks()) {
		model.Flips.AddList([]int32{check})
		model.Hints.End()
	}
	for event := range int32(n.Hints.Checks()) {
		model.Flips.End()
		model.Hints.AddList(n.Hints.VariablesOf(event))
	}
	return model, model.SetRates(n.Rates)
}

// NewPlan returns an error if the method can't decode that noise. effort is the search's.
func NewPlan(n Noise, method Method, effort int, stop *interrupt.Line) (*Plan, error) {
	model, likely := n.Model()
	p := &Plan{Noise: n, likely: likely, heralds: memory.Make[uint64](gf2.Words(n.Hints.Checks()))}
	for event := range int32(n.Hints.Checks()) {
		p.heralds.Add(int(event), uint8(gf2.Count(len(n.Hints.VariablesOf(event)) > 0)))
	}
	exact := *model
	if n.TakesRates {
		// A solver's plan leaves out the errors that can't happen, but in some shot any may.
		model.Rates = memory.Make[float64](len(exact.Rates))
		for j, rate := range exact.Rates {
			model.Rates[j] = max(rate, LeastRate)
		}
	}
	if err := p.choose(model, method, effort, stop); err != nil {
		return nil, err
	}
	p.Rates, p.HintRates, p.CauseEvents, p.CauseRates = nil, nil, nil, nil // the caller's
	p.possible = possible.NewPlan(&exact, stop)
	p.planGaps(model)
	return p, nil
}

// ReadsEveryCheck reports whether the checks that aren't observed can change a prediction.
func (p *Plan) ReadsEveryCheck() bool { return p.readsEveryCheck }
