package distance

import (
	"slices"

	"qpeel/core/internal/logicals"
	"qpeel/core/internal/logicals/stars"
	"qpeel/core/internal/pauli/decompose"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// followEdges gives up after this many cycles that can't happen, or when their graphs have had this many faults in all.
const mostCycles, mostFaultsInGraphs = 64, 1 << 22

// followEdges offers a shortest cycle among the errors that flip two detectors at most. If that needs one atom to go twice, or
// two outcomes of one channel, it drops one of those and looks again.
func (f *finder) followEdges() {
	order := memory.Make[int32](int(f.count()))
	for fault := range order {
		order[fault] = int32(fault)
	}
	var edges []int32
	for tries := 0; tries < mostCycles && tries*len(order) < mostFaultsInGraphs; tries++ {
		g := stars.New(f.columns, f.detectors, f.stop)
		for _, fault := range order {
			edges = append(memory.Reserve(edges[:0], len(f.allErrorsOf(fault))), f.allErrorsOf(fault)...)
			g.Add(fault, slices.DeleteFunc(edges, func(e int32) bool { return !g.IsEdge(e) }), false)
		}
		cycle := g.ShortestCycle()
		if cycle == nil || f.Logical != nil && len(cycle) >= len(f.Logical) {
			return
		}
		logical := f.logicalAmong(cycle)
		if f.offer(logical); logical != nil {
			return
		}
		shuffle(f.random, cycle)
		earliest := f.earliest(cycle)
		clashing := slices.IndexFunc(cycle, func(fault int32) bool {
			return slices.ContainsFunc(f.partsOf(fault), func(p Part) bool { return earliest[p.Owner].fault != fault })
		})
		order = slices.DeleteFunc(order, func(fault int32) bool { return fault == cycle[max(0, clashing)] })
		shuffle(f.random, order)
	}
}

// boundFromBelow raises AtLeast if the errors are sums of edges in the observables' basis.
//
// Each step only makes logicals easier, so the bound holds: it ignores the other basis, lets a fault flip each of its edges on
// its own, joins those that lie apart, and forgets that some faults exclude each other.
func (f *finder) boundFromBelow() {
	f.isObserved = f.sectorsOf(f.errors.Lists).Observed()
	var seen sparse.Distinct
	seenAs, list := memory.Make[int32](len(f.columns)), []int32(nil)
	for e := range int32(len(seenAs)) {
		list = append(memory.Reserve(list[:0], len(f.errors.Of(e))), f.errors.Of(e)...)
		seenAs[e] = seen.Number(slices.DeleteFunc(list, func(d int32) bool { return int(d) < f.detectors && !f.isObserved[d] }))
	}
	split, _ := f.sectorsOf(seen.Lists).Edges()
	if split == nil {
		return
	}
	columns := columnsOf(seen.Lists, f.detectors)
	for e, c := range columns {
		if len(c.Detectors) == 0 && c.Observables != 0 {
			return // the other basis is all that sees it
		}
		if len(split.Parts.Of(int32(e))) != 1 {
			columns[e] = logicals.Column{} // so it joins no sectors
		}
	}
	g := stars.New(columns, f.detectors, f.stop)
	for fault := range f.count() {
		list = list[:0]
		for _, e := range f.allErrorsOf(fault) {
			list = append(memory.Reserve(list, len(split.Parts.Of(seenAs[e]))), split.Parts.Of(seenAs[e])...)
		}
		if !g.Add(fault, list, true) {
			return
		}
	}
	if cycle := g.ShortestCycle(); cycle == nil {
		f.AtLeast = 0
	} else {
		f.AtLeast = max(f.AtLeast, len(cycle))
	}
}

func (f *finder) sectorsOf(errors sparse.Lists) *decompose.Sectors {
	var checks, observables sparse.Lists
	for e := range int32(errors.Len()) {
		for _, flipped := range errors.Of(e) {
			if int(flipped) < f.detectors {
				checks.Add(flipped)
			} else {
				observables.Add(flipped - int32(f.detectors))
			}
		}
		checks.End()
		observables.End()
	}
	return decompose.FindSectors(&noise.Model{
		Checks: noise.MatrixOf(f.detectors, checks), Observables: noise.MatrixOf(f.observables, observables), Rates: memory.Filled(nil, errors.Len(), 0.01),
	}, f.stop)
}
