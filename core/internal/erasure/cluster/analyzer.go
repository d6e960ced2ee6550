package cluster

import (
	"math/bits"

	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/fastest"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/linear/inactivation"
	"qpeel/core/internal/linear/spanning"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/tanner"
)

// Analyzer measures stopping sets. It owns its scratch space, so each goroutine needs its own.
type Analyzer struct {
	observables *tanner.Graph
	stop        *interrupt.Line
	stuck       *peel.Residual
	forest      Forest
	part        subsystem
	tree        spanning.Solver
	sparse      *inactivation.Solver

	lost         gf2.Span
	byObservable []uint64 // a bit for each of up to 64 undetectable errors
	byError      gf2.Matrix
}

// NewAnalyzer returns an analyzer. observables may be nil.
func NewAnalyzer(observables *tanner.Graph, stop *interrupt.Line) *Analyzer {
	return &Analyzer{observables: observables, stop: stop, sparse: inactivation.NewSolver(stop)}
}

// Analyze returns the size of the largest cluster, and the rank of the observable flips that undetectable
// errors on the stopping set can cause. Peeled variables are 0 in any such error.
func (a *Analyzer) Analyze(stuck *peel.Residual) (largestCluster, lostLogicals int) {
	if a.observables == nil || a.observables.Checks() == 0 {
		return a.LargestCluster(stuck), 0
	}
	a.stuck = stuck
	a.forest.reset(&stuck.System)
	a.lost.Reset(a.observables.Checks())
	a.part.attach(&stuck.System)
	for root := range a.forest.variables {
		if !a.forest.reached(root) {
			a.addFlips(a.growTree(root))
		}
	}
	return a.forest.largest(), a.lost.Rank()
}

// LargestCluster is the first half of Analyze.
func (a *Analyzer) LargestCluster(stuck *peel.Residual) int {
	a.forest.reset(&stuck.System)
	a.forest.growRest()
	return a.forest.largest()
}

// growTree returns the equations of root's connected component.
func (a *Analyzer) growTree(root int32) *gf2.System {
	before := a.forest.members
	a.forest.grow(root)
	a.part.begin()
	for _, c := range a.forest.members.checks[len(before.checks):] {
		a.part.addRow(c, 0)
	}
	a.part.addColumn(root)
	for _, v := range a.forest.members.variables[len(before.variables):] {
		a.part.addColumn(v)
	}
	return a.part.end()
}

// addFlips adds to lost the observable flips of a basis of the component's undetectable errors.
func (a *Analyzer) addFlips(component *gf2.System) {
	k := a.observables.Checks()
	if a.lost.Rank() == k {
		return
	}
	if (fastest.Spanning | fastest.Inactivation).ForSystem(component) == fastest.Inactivation {
		a.sparse.Kernel(component, a.addFlipsOf)
		return
	}
	a.tree.CycleLabels(component, gf2.Words(k), func(column int32, flips gf2.Vector) {
		for _, o := range a.observablesOf(column) {
			flips.Flip(int(o))
		}
	}, func(flips gf2.Vector) {
		a.stop.Poll()
		a.lost.Insert(flips)
	})
}

// addFlipsOf takes errors as inactivation.Solver.Kernel gives them.
func (a *Analyzer) addFlipsOf(errors []uint64, count int) {
	k := a.observables.Checks()
	a.byObservable = memory.Zeroed(a.byObservable, k)
	var anyFlip uint64
	for column, word := range errors {
		if word != 0 {
			for _, o := range a.observablesOf(int32(column)) {
				a.byObservable[o] ^= word
			}
		}
	}
	a.byError.Reset(count, k)
	for o, word := range a.byObservable {
		anyFlip |= word
		for ; word != 0; word &= word - 1 {
			a.byError.Row(bits.TrailingZeros64(word)).Flip(o)
		}
	}
	for ; anyFlip != 0; anyFlip &= anyFlip - 1 {
		a.lost.Insert(a.byError.Row(bits.TrailingZeros64(anyFlip)))
	}
}

func (a *Analyzer) observablesOf(column int32) []int32 {
	return a.observables.ChecksOf(a.stuck.Variables[a.part.variables[column]])
}
