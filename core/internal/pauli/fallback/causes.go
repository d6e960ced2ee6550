package fallback

import (
	"slices"

	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/matching"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/once"
	"qpeel/core/internal/pauli/search"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// causesAs returns the causes in terms of a solver's errors. parts lists those that each of the circuit's is made of, where
// noise.Dropped stands for none.
func (p *Plan) causesAs(parts sparse.Lists, allEvents int) noise.Causes {
	causes, events := noise.Causes{Rates: p.CauseRates}, sparse.Lists{Index: memory.Make[int32](len(p.CauseEvents))}
	var edges []int32
	for cause, event := range p.CauseEvents {
		events.Index[cause], edges = int32(p.Checks.Checks())+event, edges[:0]
		for _, j := range p.Causes.VariablesOf(int32(cause)) {
			edges = append(edges, parts.Of(j)...)
		}
		slices.Sort(edges)
		first, _ := slices.BinarySearch(edges, 0)
		causes.Edges.AddList(slices.Compact(edges[first:]))
	}
	causes.OfEvent.Transpose(events, allEvents)
	return causes
}

// matchAgain plans the second look after matching.
func matchAgain(observed *noise.Model, causes noise.Causes) *once.Plan {
	return once.NewPlan(observed, causes, once.Planner{
		Plan: func(model *noise.Model, _ *interrupt.Line) noise.Plan {
			graph, _ := matching.NewGraph(model) // it has the edges of a graph that was made before
			return graph
		},
		WithGaps: func(plan noise.Plan, model *noise.Model) (gaps.Plan, error) {
			return plan.(*matching.Graph).WithGaps(model.Observables), nil
		},
	})
}

// searchAgain plans the second look after the search. columnOf has what each error is in the searched model, or is nil if that is
// the whole.
func (p *Plan) searchAgain(columnOf []int32, effort int) {
	if len(p.CauseRates) == 0 {
		return
	}
	var parts sparse.Lists
	for j := range int32(p.Checks.Variables()) {
		if columnOf != nil {
			j = columnOf[j]
		}
		parts.AddList([]int32{j})
	}
	p.secondLook = once.NewPlan(p.searched, p.causesAs(parts, p.searched.Flips.Len()), once.Planner{
		Plan:     func(model *noise.Model, stop *interrupt.Line) noise.Plan { return search.NewPlan(model, effort, stop) },
		WithGaps: searchGaps,
	})
}
