package fallback

import (
	"slices"

	"qpeel/core/internal/logicals"
	"qpeel/core/internal/logicals/stars"
	"qpeel/core/internal/pauli/decompose"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// growingWork keeps the search for the circuit's own logicals to about a twentieth of a second.
const growingWork = 1 << 20

// matchingKeepsDistance reports whether the distance of the matching graph is that of the circuit. Where it can't tell, it says no.
//
// They are the same if every error is at most one edge of each basis. But matching counts an error that is several edges, such as
// a Y on the five-qubit code, as several faults. It goes wrong once the real faults have half of the edges of a logical, and with
// such errors that may take far fewer than half of the circuit's distance.
func (p *Plan) matchingKeepsDistance(model *noise.Model, edges *decompose.Edges, stop *interrupt.Line) bool {
	if edges.IsMisleading {
		return false
	}
	isObserved := func(j int32) bool { return p.IsObserved[model.Checks.ChecksOf(j)[0]] }
	var splits [][]int32
	mostEdges := 1
	for _, j := range edges.Splits {
		if parts := slices.DeleteFunc(slices.Clone(edges.Parts.Of(j)), func(e int32) bool { return !isObserved(e) }); len(parts) > 1 {
			splits, mostEdges = memory.Append(splits, parts), max(mostEdges, len(parts))
		}
	}
	if len(splits) == 0 {
		return true
	}
	circuit, graph := logicals.Matrix{Columns: memory.Make[logicals.Column](len(model.Rates)), IsObserved: p.IsObserved}, memory.Make[logicals.Column](len(model.Rates))
	for j := range int32(len(graph)) {
		circuit.Columns[j] = logicals.Column{Detectors: model.Checks.ChecksOf(j), Observables: noise.FlipLabel(model.Observables, j), Cost: logicals.EvenCost}
		if len(edges.Parts.Of(j)) == 1 && isObserved(j) {
			graph[j] = circuit.Columns[j]
		}
	}
	inEdges, _ := shortestCycle(graph, nil, len(p.IsObserved), stop)
	// Along a logical, two edges of one error cancel two that have none, so to matching they shorten it by two. A shortcut from the
	// one to the other saves at least that, since they share no check. So matching keeps the distance that is left with shortcuts.
	withShortcuts, isKnown := shortestCycle(graph, splits, len(p.IsObserved), stop)
	if isKnown && withShortcuts == inEdges {
		return true
	}
	// It also keeps what is left if every fault has the most edges. No decoder does better if the circuit has so light a logical,
	// unless single faults fail: then it matters more that the search knows the chance of each.
	kept := max(withShortcuts, (inEdges+mostEdges-1)/mostEdges)
	return kept > 2 && len(circuit.Grow((float64(kept)+0.5)*logicals.EvenCost, growingWork, stop)) > 0
}

// shortestCycle returns the fewest steps in a logical, or 0 if there is none. A step is one of the graph's edges, or a shortcut
// between the edges of one of the splits.
func shortestCycle(graph []logicals.Column, splits [][]int32, checks int, stop *interrupt.Line) (steps int, isKnown bool) {
	g := stars.New(graph, checks, stop)
	for j := range int32(len(graph)) {
		if g.IsEdge(j) {
			g.Add(j, []int32{j}, false)
		}
	}
	for i, edges := range splits {
		if !g.Add(int32(len(graph)+i), edges, true) {
			return 0, false
		}
	}
	return len(g.ShortestCycle()), true
}
