package fallback

import (
	"slices"

	"qpeel/core/internal/pauli/decompose"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// At most mostPairs pairs of errors are tried on matching, and mostMisses of those that it gets wrong on the search.
const (
	mostPairs  = 1 << 15
	mostMisses = 64
)

// searchIfMatchingLoses switches the plan to the search if matching fails on a single error, or on a pair that the search
// corrects. Matching counts an error that is several edges as several faults, so to it one or two may be half of a logical.
func (p *Plan) searchIfMatchingLoses(model *noise.Model, edges *decompose.Edges, distance, effort int, stop *interrupt.Line) {
	var singles, pairs [][]int32
	splits := slices.DeleteFunc(edges.Splits, func(s decompose.Split) bool { return model.Rates[s.Error] == 0 })
	for i, a := range splits {
		if 2*int(a.Edges) >= distance {
			singles = memory.Append(singles, []int32{a.Error})
		}
		// Errors come in the order of their first detectors, so these are of the same few rounds.
		for _, b := range splits[max(0, i-256):i] {
			if distance >= 5 && 2*int(a.Edges+b.Edges) >= distance && len(pairs) < mostPairs {
				pairs = append(pairs, []int32{a.Error, b.Error})
			}
		}
	}
	searching := *p
	if edges.IsMisleading || len(p.misses(model, singles, stop)) > 0 {
		p.useSearch(model, effort, stop)
	} else if missed := p.misses(model, pairs, stop); len(missed) > 0 {
		// If the search fails on them too, it is the circuit that lacks the distance.
		if searching.useSearch(model, effort, stop); len(searching.misses(model, missed, stop)) == 0 {
			*p = searching
		}
	}
}

// misses returns the first few of the sets of errors whose observables the plan's solver gets wrong.
func (p *Plan) misses(model *noise.Model, trials [][]int32, stop *interrupt.Line) (missed [][]int32) {
	if len(trials) == 0 {
		return nil
	}
	solver, shots := p.solver.NewSolver(stop), make([]noise.Shot, 1)
	for _, errors := range trials {
		stop.Poll()
		shot, left := &shots[0], uint64(0)
		shot.Events = shot.Events[:0]
		for _, j := range errors {
			// A check that is listed twice cancels.
			shot.Events, left = append(shot.Events, model.Checks.ChecksOf(j)...), left^noise.FlipLabel(model.Observables, j)
		}
		solver.Solve(shots)
		for _, j := range shot.Errors {
			left ^= noise.FlipLabel(p.flips, j)
		}
		if left != 0 {
			if missed = append(missed, errors); len(missed) == mostMisses {
				break
			}
		}
	}
	return missed
}
