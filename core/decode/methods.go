package decode

import (
	"fmt"
	"slices"
	"strings"

	"qpeel/core/internal/pauli/decompose"
	"qpeel/core/internal/pauli/matching"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/search"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// Method is how a Fallback decodes. The values are part of the C interface.
type Method int

const (
	// Auto is CorrelatedMatching if the errors decompose into edges, and otherwise Search.
	Auto Method = iota
	// Matching is minimum-weight perfect matching.
	Matching
	// CorrelatedMatching matches twice, so that a Y error's X part tells of its Z part.
	CorrelatedMatching
	// Search is the heuristic of NewSearch.
	Search
)

// choose makes f's plan. It predicts from the sectors that can flip an observable.
func (f *Fallback) choose(n Noise, model *noise.Model, method Method, effort int, stop *interrupt.Line) (err error) {
	if method < Auto || method > Search {
		return fmt.Errorf("the method must be from %d to %d, but is %d", Auto, Search, method)
	}
	sectors := decompose.FindSectors(model, stop)
	observed := sectors.Observed()
	var edges *decompose.Edges
	var atFault int32
	if method != Search {
		edges, atFault = sectors.Edges()
	}
	if method == Auto {
		if method = CorrelatedMatching; edges == nil || edges.IsMisleading {
			method = Search
		}
	}
	f.method = method
	if method == Search {
		// The other basis brings in every Y error as a column of its own, at four to six times the time. That gains nothing
		// on the gross code, a third of the failures on bb_72, and loses as much there with imperfect heralds.
		small, _ := model.Restricted(observed, nil)
		f.observables = small.Observables
		if f.plan, err = search.NewPlan(small, effort); err != nil {
			return fmt.Errorf(`%w. Use fewer rounds, or another fallback`, err)
		}
		return nil
	}
	if edges == nil {
		return fmt.Errorf("matching can't decode this circuit: its error %s is not a sum of errors that fire at most two "+
			`detectors each, heralds aside. The fallback "search" can, and "auto" picks it`, n.describe(atFault))
	}
	second, secondOf := model.Restricted(observed, &edges.Parts)
	f.observables = second.Observables
	if method == Matching {
		f.plan, err = matching.NewGraph(second)
		return err
	}
	first, firstOf := model.Restricted(informative(model, sectors, edges, observed), &edges.Parts)
	f.plan, err = matching.NewCorrelated(first, second, pairsOf(model, edges, firstOf, secondOf))
	return err
}

// informative marks the sectors of a first pass: all but those that are observed, and say nothing of what is.
func informative(model *noise.Model, sectors *decompose.Sectors, edges *decompose.Edges, observed []bool) []bool {
	isObserved := func(edge int32) bool { return observed[model.Checks.ChecksOf(edge)[0]] }
	tells := memory.Make[bool](len(model.Rates))
	for j := range int32(len(tells)) {
		parts := edges.Parts.Of(j)
		if i := slices.IndexFunc(parts, isObserved); i >= 0 && slices.ContainsFunc(parts[i+1:], isObserved) {
			for _, edge := range parts {
				tells[edge] = true
			}
		}
	}
	marks := sectors.Around(func(j int32) bool { return tells[j] })
	for check := range marks {
		marks[check] = marks[check] || !observed[check]
	}
	return marks
}

func pairsOf(model *noise.Model, edges *decompose.Edges, firstOf, secondOf []int32) (pairs []matching.Pair) {
	for j, rate := range model.Rates {
		parts := edges.Parts.Of(int32(j))
		for _, a := range parts {
			for _, b := range parts {
				if a != b && rate > 0 && firstOf[a] != noise.Dropped && secondOf[b] != noise.Dropped {
					pairs = memory.Append(pairs, matching.Pair{First: firstOf[a], Second: secondOf[b], Rate: rate})
				}
			}
		}
	}
	return pairs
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
