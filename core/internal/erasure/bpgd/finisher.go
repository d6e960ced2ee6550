package bpgd

import (
	"math"

	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
	"qpeel/core/tanner"
)

const (
	// certain is the prior, as a log-likelihood ratio, of a pinned bit, and of a known one before it is scaled.
	certain = 25
	// erasedLean is that of an erased bit. With 0 every message on a stopping set would stay 0. The paper's is
	// tiny, but a real lean to light solutions, all of which are equally likely, fails less often.
	erasedLean = 1
	// quietRounds pass before the first bit is pinned. On the whole graph the early rounds go to pinning the bits
	// that peeling finds, which leaves the beliefs time to settle before the first guess.
	quietRounds = 64
)

// Settings are the algorithm's parameters. The caller checks their ranges.
type Settings struct {
	// Iterations is T, the number in a round.
	Iterations int
	// Damping is γ: a variable's message becomes (1 − γ)·old + γ·new.
	Damping float64
	// PriorScale is c, the factor on the priors of known bits.
	PriorScale float64
}

// Finisher is the peel.Finisher that propagates beliefs, and pins one bit after each round.
type Finisher struct {
	settings Settings
	graph    *tanner.Graph
	tables   *tables
	stop     *interrupt.Line
	stuck    *peel.Residual

	// Edges are numbered as in stuck.Index, column by column.
	edges    []edge
	rowEdges sparse.Lists

	known     []float64 // by row: the bias that its known bits and its syndrome give the sum of its erased ones
	variables []variable
	parity    []uint8
}

type edge struct {
	toCheck float64 // a ratio
	bias    float64 // of toCheck
	others  float64 // the bias that the check sends back
}

type variable struct {
	prior, belief float64
	pinned        bool
}

// NewFinisher returns a finisher for stopping sets of graph.
func NewFinisher(graph *tanner.Graph, settings Settings, stop *interrupt.Line) *Finisher {
	return &Finisher{settings: settings, graph: graph, tables: sharedTables(), stop: stop}
}

// Finish implements peel.Finisher.
func (f *Finisher) Finish(stuck *peel.Residual, correction []uint8) peel.Status {
	f.begin(stuck)
	for round := 1; ; round++ {
		for range f.settings.Iterations {
			f.stop.Poll()
			f.updateChecks()
			f.updateVariables()
		}
		if f.decide(correction) {
			return peel.Solved
		}
		if round > quietRounds && !f.decimate() {
			return peel.GaveUp
		}
	}
}

func (f *Finisher) begin(stuck *peel.Residual) {
	f.stuck = stuck
	f.rowEdges.Transpose(sparse.Lists{Index: stuck.Index}, stuck.Rows())

	knownBias := f.tables.bias(certain * f.settings.PriorScale)
	f.known = memory.Resize(f.known, stuck.Rows())
	for r, c := range stuck.Checks {
		f.known[r] = float64(1 - 2*int(stuck.RHS[r]))
		for range len(f.graph.VariablesOf(c)) - len(f.rowEdges.Of(int32(r))) {
			f.known[r] *= knownBias
		}
	}
	f.variables = memory.Filled(f.variables, stuck.Columns(), variable{prior: erasedLean})
	f.edges = memory.Filled(f.edges, len(stuck.Index), edge{toCheck: erasedLean, bias: f.tables.bias(erasedLean)})
}

// updateChecks gives each edge the product of the biases before it in its row, and of those after it.
func (f *Finisher) updateChecks() {
	edges := f.edges
	for r, before := range f.known {
		row, after := f.rowEdges.Of(int32(r)), 1.0
		for _, e := range row {
			edges[e].others = before
			before *= edges[e].bias
		}
		for i := len(row) - 1; i >= 0; i-- {
			e := &edges[row[i]]
			e.others *= after
			after *= e.bias
		}
	}
}

func (f *Finisher) updateVariables() {
	t, start := f.tables, f.stuck.Start
	fresh, stale := f.settings.Damping, 1-f.settings.Damping
	for j := range f.variables {
		edges, belief := f.edges[start[j]:start[j+1]], f.variables[j].prior
		for i := range edges {
			edges[i].others = t.ratio(edges[i].others)
			belief += edges[i].others
		}
		for i := range edges {
			e := &edges[i]
			e.toCheck = float64(stale*e.toCheck) + float64(fresh*(belief-e.others))
			e.bias = t.bias(e.toCheck)
		}
		f.variables[j].belief = belief
	}
}

// decide writes each bit's likelier value, and reports whether together they have the syndrome.
func (f *Finisher) decide(correction []uint8) bool {
	f.parity = memory.Resize(f.parity, f.stuck.Rows())
	copy(f.parity, f.stuck.RHS)
	for j, v := range f.variables {
		correction[j] = uint8(gf2.Count(v.belief < 0))
		for _, r := range f.stuck.Column(int32(j)) {
			f.parity[r] ^= correction[j]
		}
	}
	var missed uint8
	for _, bit := range f.parity {
		missed |= bit
	}
	return missed == 0
}

// decimate pins the most reliable bit that is not yet pinned, and reports whether there was one.
func (f *Finisher) decimate() bool {
	var best *variable
	for j := range f.variables {
		if v := &f.variables[j]; !v.pinned && (best == nil || math.Abs(v.belief) > math.Abs(best.belief)) {
			best = v
		}
	}
	if best == nil {
		return false
	}
	best.pinned, best.prior = true, certain
	if best.belief < 0 {
		best.prior = -certain
	}
	return true
}
