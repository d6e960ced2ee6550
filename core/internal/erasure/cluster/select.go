package cluster

import "qpeel/core/internal/linear/gf2"

// selectDown is the pass from the roots to the leaves. It fills correction, which starts as zeros.
func (f *Finisher) selectDown(clusters []cluster, correction []uint8) {
	for i := len(clusters) - 1; i >= 0; i-- {
		t := f.parentValue(clusters[i].parent, f.feasible[i], correction)
		own := f.forest.membersOf(&clusters[i])
		for _, v := range own.variables {
			correction[v] = gf2.At(f.variables[v].value, t)
		}
		for _, c := range own.checks {
			if f.checks[c].free {
				f.checks[c].need = f.checks[c].need&1 ^ f.contribution(c, correction)
			}
		}
	}
}

// parentValue is the value that a cluster must give its parent.
func (f *Finisher) parentValue(parent int32, feasible gf2.Choices, correction []uint8) uint8 {
	if f.forest.isVariable(parent) {
		return correction[parent]
	}
	if feasible != gf2.Either {
		return feasible.Least()
	}
	// The first free child makes up the whole difference, the paper's Δs, and the others contribute 0.
	c := &f.checks[parent-f.forest.variables]
	difference := c.need
	c.need = 0
	return difference
}

// contribution is the parity of a check's variables. Those in its children are still 0.
func (f *Finisher) contribution(c int32, correction []uint8) (parity uint8) {
	for edge := f.forest.firstEdge[f.forest.variables+c]; edge != endOfList; edge = f.forest.edges[edge].next {
		parity ^= correction[f.forest.edges[edge].to]
	}
	return parity
}
