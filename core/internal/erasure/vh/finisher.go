package vh

import (
	"slices"

	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/fastest"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/disjoint"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

const none = -1

// Finisher is the peel.Finisher that solves vertical and horizontal clusters.
type Finisher struct {
	split int32
	stuck *peel.Residual

	sets     disjoint.Sets
	clusters []cluster // by the column that stands for each
	next     []int32   // by column: the next in its cluster
	checks   []check
	order    []int32 // the clusters, as they are taken away

	system   gf2.System
	rows     []int32 // the check of each of the system's rows
	solution []gf2.Affine
	solver   *fastest.Solver
}

type cluster struct {
	first      int32 // column
	columns    int32
	connecting int32 // how many such checks it has left
	link       int32 // their XOR, and so the last of them
}

type check struct {
	touches [2]int32 // a cluster in each block, or none
	row     int32    // in the system being built, plus 1
	need    uint8    // what the clusters not yet applied must contribute
	removed bool     // with a free cluster, which can meet it whatever the other does
}

// NewFinisher returns a finisher for a product whose first block has split variables.
func NewFinisher(split int, stop *interrupt.Line) *Finisher {
	return &Finisher{split: int32(split), solver: fastest.New(stop)}
}

// Finish implements peel.Finisher.
func (f *Finisher) Finish(stuck *peel.Residual, correction []uint8) peel.Status {
	f.stuck = stuck
	if !f.takeAway(f.findClusters()) {
		return peel.GaveUp
	}
	for _, k := range f.order {
		if !f.solve(&f.clusters[k], correction) {
			return peel.Inconsistent
		}
	}
	f.unstack(correction)
	return peel.Solved
}

// findClusters returns their number.
func (f *Finisher) findClusters() (count int) {
	columns := f.stuck.Columns()
	f.sets.Reset(columns)
	f.checks = memory.Resize(f.checks, f.stuck.Rows())
	for c, bit := range f.stuck.RHS {
		f.checks[c] = check{touches: [2]int32{none, none}, need: bit}
	}
	for j, v := range f.stuck.Variables {
		for _, c := range f.stuck.Column(int32(j)) {
			if other := &f.checks[c].touches[gf2.Count(v >= f.split)]; *other == none {
				*other = int32(j)
			} else {
				f.sets.Join(*other, int32(j))
			}
		}
	}
	f.clusters = memory.Filled(f.clusters, columns, cluster{first: none})
	f.next = memory.Resize(f.next, columns)
	for j := int32(columns) - 1; j >= 0; j-- {
		k := &f.clusters[f.sets.Leader(j)]
		count += gf2.Count(k.columns == 0)
		f.next[j], k.first = k.first, j
		k.columns++
	}
	for c := range f.checks {
		if touches := &f.checks[c].touches; touches[0] != none && touches[1] != none {
			for block, j := range touches {
				touches[block] = f.sets.Leader(j)
				f.clusters[touches[block]].connecting++
				f.clusters[touches[block]].link ^= int32(c)
			}
		}
	}
	return count
}

// takeAway orders the clusters so that each has at most one connecting check when its turn comes, and reports
// whether that covers all of them. The order does not depend on which are free, so giving up costs no algebra.
func (f *Finisher) takeAway(count int) bool {
	f.order = memory.Resize(f.order, count)[:0]
	for k, candidate := range f.clusters {
		if candidate.columns > 0 && candidate.connecting <= 1 {
			f.order = append(f.order, int32(k))
		}
	}
	for turn := 0; turn < len(f.order); turn++ {
		k := f.order[turn]
		if f.clusters[k].connecting == 0 {
			f.clusters[k].link = none
			continue
		}
		link := f.clusters[k].link
		other := f.checks[link].touches[0] ^ f.checks[link].touches[1] ^ k
		f.clusters[other].link ^= link
		if f.clusters[other].connecting--; f.clusters[other].connecting == 1 {
			f.order = append(f.order, other)
		}
	}
	return len(f.order) == count
}

// solve writes the cluster's solution in terms of t, its contribution to its connecting check, and reports
// whether it has one. The cluster is free if t can be either value, and otherwise frozen.
func (f *Finisher) solve(k *cluster, values []gf2.Affine) bool {
	f.build(k)
	f.solution = memory.Resize(f.solution, int(k.columns))
	feasible := f.solver.Solve(&f.system, f.solution)
	for i, j := 0, k.first; j != none; i, j = i+1, f.next[j] {
		values[j] = f.solution[i]
	}
	switch {
	case k.link == none:
	case feasible == gf2.Either:
		f.checks[k.link].removed = true
	default:
		f.checks[k.link].need ^= feasible.Least()
	}
	return feasible != gf2.Neither
}

// build sets f.system to the equations of one cluster.
func (f *Finisher) build(k *cluster) {
	system := &f.system
	system.Reset(f.stuck.Rows(), int(k.columns), len(f.stuck.Index))
	system.Start, system.Index, system.RHS = system.Start[:1], system.Index[:0], system.RHS[:0]
	f.rows = memory.Resize(f.rows, f.stuck.Rows())[:0]
	for j := k.first; j != none; j = f.next[j] {
		for _, c := range f.stuck.Column(j) {
			check := &f.checks[c]
			if check.removed {
				continue
			}
			if check.row == 0 {
				f.rows, system.RHS = append(f.rows, c), append(system.RHS, check.need)
				check.row = int32(len(f.rows))
			}
			system.Index = append(system.Index, check.row-1)
		}
		system.Start = append(system.Start, int32(len(system.Index)))
	}
	if k.link != none {
		system.RHS[f.checks[k.link].row-1] = gf2.T
	}
	for _, c := range f.rows {
		f.checks[c].row = 0
	}
}

// unstack goes through the clusters backwards, and gives each the t that its connecting check still needs.
func (f *Finisher) unstack(values []gf2.Affine) {
	for c, bit := range f.stuck.RHS {
		f.checks[c].need = bit
	}
	for _, k := range slices.Backward(f.order) {
		var t uint8
		if link := f.clusters[k].link; link != none {
			t = f.checks[link].need
		}
		for j := f.clusters[k].first; j != none; j = f.next[j] {
			values[j] = gf2.At(values[j], t)
			for _, c := range f.stuck.Column(j) {
				f.checks[c].need ^= values[j]
			}
		}
	}
}
