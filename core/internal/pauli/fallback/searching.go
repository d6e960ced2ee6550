package fallback

import (
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/search"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
	"qpeel/core/tanner"
)

// The search takes both bases in one matrix if that has at most this many times the columns of one. It has three times
// as many with noise on the data qubits alone, and about eight with noise on gates, where the search then does worse.
const mostJointColumns = 3.5

// useSearch plans the search on the observed basis. If errors such as Ys link that to the other basis, the search either takes
// both in one matrix, or gets hints from the other.
func (p *Plan) useSearch(model *noise.Model, effort int, stop *interrupt.Line) {
	observed, observedOf := model.Restricted(p.IsObserved, nil)
	p.Method, p.flips = Search, observed.Observables
	// The other basis is made without observables. Else a Y that flips one would not merge with the error that it looks like there.
	blind := *model
	blind.Observables, _ = tanner.New(len(model.Rates), []int32{0}, nil) // an empty matrix is always valid
	isOther := others(p.IsObserved)
	for check := range isOther {
		// A herald that can't fire is a check of no error. There may be many, and elimination takes the square of the checks.
		isOther[check] = isOther[check] && len(model.Checks.VariablesOf(int32(check))) > 0
	}
	other, otherOf := blind.Restricted(isOther, nil)
	links := linkBases(model, len(other.Rates), observedOf, otherOf)
	p.searched = observed
	switch p.readsEveryCheck = len(links.Index) > 0; {
	case !p.readsEveryCheck:
		p.solver = search.NewPlan(observed, effort, stop)
	case float64(len(model.Rates)) <= mostJointColumns*float64(len(observed.Rates)):
		p.solver, p.flips, p.searched = search.NewPlan(model, effort, stop), model.Observables, model
		observedOf = nil
	default:
		for column := range int32(len(other.Rates)) {
			for _, j := range links.Of(column) {
				observed.Hints.Add(observedOf[j])
				observed.HintRates = memory.Append(observed.HintRates, min(model.Rates[j]/other.Rates[column], 0.5))
			}
			observed.Hints.End()
			observed.Flips.End()
		}
		beside := search.NewPlanBeside(observed, other, effort, stop)
		if p.solver = beside; p.Bases != nil { // only a window is told its bases
			beside.AllowNoDoubt()
		}
	}
	p.searchAgain(observedOf, effort)
}

// others marks the checks that are not observed.
func others(isObserved []bool) []bool {
	isOther := memory.Make[bool](len(isObserved))
	for check := range isOther {
		isOther[check] = !isObserved[check]
	}
	return isOther
}

// linkBases lists, for each column of the other basis, the errors that look so there and are also seen in the observed one.
func linkBases(model *noise.Model, others int, observedOf, otherOf []int32) (links sparse.Lists) {
	var columns sparse.Lists
	for j, rate := range model.Rates {
		if rate > 0 && observedOf[j] != noise.Dropped && otherOf[j] != noise.Dropped {
			columns.Add(otherOf[j])
		}
		columns.End()
	}
	links.Transpose(columns, others)
	return links
}
