package cluster

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
)

// computeUp is the pass from the leaves to the roots. It reports whether a solution exists.
func (f *Finisher) computeUp(clusters []cluster) bool {
	f.variables = memory.Zeroed(f.variables, f.stuck.Columns())
	f.checks = memory.Resize(f.checks, f.stuck.Rows())
	for c, bit := range f.stuck.RHS {
		f.checks[c] = check{need: bit}
	}
	f.feasible = memory.Resize(f.feasible, len(clusters))
	f.part.attach(f.stuck)
	f.linkParents(clusters)

	for i := range clusters {
		f.feasible[i] = f.compute(&clusters[i])
		if !f.report(clusters[i].parent, f.feasible[i]) {
			return false
		}
	}
	for _, c := range f.roots {
		if root := f.checks[c]; !root.free && root.need != 0 {
			return false
		}
	}
	return true
}

// linkParents adds t to the need of each check next to its cluster's parent variable. Doing so once for each
// parent, not for each cluster, keeps a variable with very many children linear.
func (f *Finisher) linkParents(clusters []cluster) {
	f.above = memory.Filled(f.above, f.stuck.Rows(), -1)
	for _, b := range clusters {
		for _, c := range f.forest.membersOf(&b).checks {
			f.above[c] = b.parent
		}
	}
	for _, b := range clusters {
		if v := b.parent; f.forest.isVariable(v) && !f.variables[v].isLinked {
			f.variables[v].isLinked = true
			for _, c := range f.stuck.Column(v) {
				f.checks[c].need ^= gf2.T * uint8(gf2.Count(f.above[c] == v))
			}
		}
	}
}

// compute solves one cluster for both values of its parent, under the constraints of its children.
func (f *Finisher) compute(b *cluster) gf2.Choices {
	own, part := f.forest.membersOf(b), &f.part
	part.begin()
	for _, c := range own.checks {
		if !f.checks[c].free {
			part.addRow(c, f.checks[c].need)
		}
	}
	if !f.forest.isVariable(b.parent) {
		part.addRow(b.parent-f.forest.variables, gf2.T)
	}
	for _, v := range own.variables {
		switch f.variables[v].forbidden {
		case gf2.Neither:
			part.addColumn(v)
		case gf2.OnlyZero:
			f.variables[v].value = 1
			part.addToRHS(v)
		}
	}
	system := part.end()

	f.solution = memory.Resize(f.solution, system.Columns())
	feasible := f.solver.Solve(system, f.solution)
	for j, v := range part.variables {
		f.variables[v].value = f.solution[j]
	}
	return feasible
}

// report tells a cut node what one of its children can meet. It returns false on a contradiction.
func (f *Finisher) report(parent int32, feasible gf2.Choices) bool {
	if f.forest.isVariable(parent) {
		v := &f.variables[parent]
		v.forbidden |= gf2.Either &^ feasible
		return v.forbidden != gf2.Either
	}
	c := &f.checks[parent-f.forest.variables]
	if feasible == gf2.Either {
		c.free = true
	} else {
		c.need ^= feasible.Least()
	}
	return feasible != gf2.Neither
}
