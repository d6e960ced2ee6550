package cluster

import (
	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/fastest"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// Finisher is the peel.Finisher that works on the cluster tree.
type Finisher struct {
	maxSize int
	stuck   *gf2.System
	forest  Forest
	roots   []int32

	variables []variable
	checks    []check
	above     []int32       // by check: the parent of its cluster
	feasible  []gf2.Choices // by cluster: the values of its parent that it can meet. Either is free; one is frozen.

	part     subsystem
	solution []gf2.Affine
	solver   *fastest.Solver
}

type variable struct {
	forbidden gf2.Choices // by its frozen children; free if Neither
	value     gf2.Affine  // in terms of its cluster's parent
	isLinked  bool        // see linkParents
}

type check struct {
	// need is what the variables above must contribute, in terms of its cluster's parent. In the pass down it
	// becomes what the free children must.
	need gf2.Affine
	free bool // some child can contribute either value
}

// NewFinisher returns a finisher that gives up on a cluster of more than maxSize variables.
func NewFinisher(maxSize int, stop *interrupt.Line) *Finisher {
	return &Finisher{maxSize: maxSize, solver: fastest.New(stop)}
}

// Finish implements peel.Finisher.
func (f *Finisher) Finish(stuck *peel.Residual, correction []uint8) peel.Status {
	f.decompose(&stuck.System)
	toSolve := len(f.forest.clusters)
	if stuck.Columns() > f.maxSize {
		if f.forest.growRest(); f.forest.largest() > f.maxSize {
			return peel.GaveUp
		}
	}
	clusters := f.forest.clusters[:toSolve]
	// Near the threshold the tree is nearly always a lone root, which needs no copy of its equations and no passes.
	if len(clusters) == 1 && len(f.forest.membersOf(&clusters[0]).variables) == stuck.Columns() {
		return peel.Solving{Solver: f.solver}.Finish(stuck, correction)
	}
	if !f.computeUp(clusters) {
		return peel.Inconsistent
	}
	f.selectDown(clusters, correction)
	return peel.Solved
}

// decompose grows only the trees with an unsatisfied check. All zeros solves the others.
func (f *Finisher) decompose(stuck *gf2.System) {
	f.stuck = stuck
	f.forest.reset(stuck)
	f.roots = memory.Resize(f.roots, stuck.Rows())[:0]
	for c, bit := range stuck.RHS {
		if root := f.forest.variables + int32(c); gf2.Count(!f.forest.reached(root))&int(bit) != 0 {
			f.forest.grow(root)
			f.roots = append(f.roots, int32(c))
		}
	}
}
