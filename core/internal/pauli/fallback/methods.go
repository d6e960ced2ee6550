package fallback

import (
	"fmt"
	"slices"
	"strings"

	"qpeel/core/internal/pauli/decompose"
	"qpeel/core/internal/pauli/matching"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/once"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// Method is decode.Method.
type Method int

// The methods.
const (
	Auto Method = iota
	Matching
	CorrelatedMatching
	Search
)

// choose makes the solver's plan. It predicts from the sectors that can flip an observable.
func (p *Plan) choose(model *noise.Model, method Method, effort int, stop *interrupt.Line) error {
	if method < Auto || method > Search {
		return fmt.Errorf("the method must be from %d to %d, but is %d", Auto, Search, method)
	}
	sectors := decompose.FindSectorsGiven(model, p.Bases, stop)
	bases := sectors.Bases()
	if p.IsObserved = bases.Observed(); method == Search {
		p.useSearch(model, effort, stop)
		return nil
	}
	edges, atFault := sectors.Edges()
	switch {
	case method == Auto && (edges == nil || !p.matchingKeepsDistance(model, edges, stop)):
		p.useSearch(model, effort, stop)
		return nil
	case edges == nil:
		return fmt.Errorf("matching can't decode this circuit: its error %s is not a sum of errors that fire at most two "+
			`detectors each, heralds aside. The fallback "search" can, and "auto" picks it`, p.describe(atFault))
	case method == Matching:
		observed, _ := model.Restricted(p.IsObserved, &edges.Parts)
		graph, err := matching.NewGraph(observed)
		p.Method, p.solver, p.flips = Matching, graph, observed.Observables
		return err
	}
	p.Method, p.readsEveryCheck = CorrelatedMatching, true
	if len(p.CauseRates) > 0 && slices.Contains(bases, decompose.Second) {
		return p.useEachBasis(model, edges, bases, stop)
	}
	c, err := p.correlate(model, edges, p.IsObserved, stop)
	p.solver, p.secondLook, p.flips = c.solver, c.secondLook, c.observed.Observables
	return err
}

// correlated is correlated matching that answers for some checks, and takes advice from the others.
type correlated struct {
	solver     *matching.Correlated
	secondLook *once.Plan
	// observed is the model of those checks, and observedOf has the column there of each error that is an edge.
	observed   *noise.Model
	observedOf []int32
}

func (p *Plan) correlate(model *noise.Model, edges *decompose.Edges, isObserved []bool, stop *interrupt.Line) (correlated, error) {
	observed, observedOf := model.Restricted(isObserved, &edges.Parts)
	other, otherOf := model.Restricted(others(isObserved), &edges.Parts)
	parts := sparse.Lists{Start: edges.Parts.Start, Index: memory.Make[int32](len(edges.Parts.Index))}
	for i, edge := range edges.Parts.Index {
		if parts.Index[i] = observedOf[edge]; observedOf[edge] == noise.Dropped {
			parts.Index[i] = int32(len(observed.Rates)) + otherOf[edge]
		}
	}
	causes := p.causesAs(parts, model.Flips.Len())
	solver, err := matching.NewCorrelated(observed, other, parts, model.Rates, causes, stop)
	if err != nil {
		return correlated{observed: observed}, err
	}
	if p.Distance > 0 {
		solver.SetDistance(p.Distance)
	}
	if p.GraphDistance == 0 || solver.Distance() < p.GraphDistance {
		p.GraphDistance = solver.Distance()
	}
	secondLook := matchAgain(observed, causes)
	if distance := solver.Distance(); distance != matching.NoLogical {
		secondLook.KeepDistance(distance, other, causes)
	}
	return correlated{solver, secondLook, observed, observedOf}, nil
}

// describe writes an error as stim does. A check's detector is the event in its row that is no herald.
func (n *Noise) describe(j int32) string {
	var words []string
	for _, check := range n.Checks.ChecksOf(j) {
		events := n.SyndromeMap.VariablesOf(check)
		if i := slices.IndexFunc(events, func(event int32) bool { return len(n.Hints.VariablesOf(event)) == 0 }); i >= 0 {
			words = append(words, fmt.Sprint("D", events[i]))
		}
	}
	for _, observable := range n.Observables.ChecksOf(j) {
		words = append(words, fmt.Sprint("L", observable))
	}
	return strings.Join(words, " ")
}
