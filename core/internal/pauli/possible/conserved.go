package possible

import (
	"math/bits"
	"slices"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/linear/inactivation"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/disjoint"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// conserved finds a basis of the parities that no error with a rate above 0 flips. It returns those that each check is
// in, and how many there are.
func conserved(model *noise.Model, stop *interrupt.Line) (paritiesOf func(check int32) []int32, count int) {
	nodes := model.Checks.Checks() + 1
	classes, heavy := mergeAlongEdges(model, stop)
	var parts disjoint.Sets
	parts.Reset(nodes)
	for j := range int32(heavy.Len()) {
		for _, class := range heavy.Of(j) {
			parts.Join(class, heavy.Of(j)[0])
		}
	}
	// Each connected part is eliminated by itself, as there may be one for each round.
	var leaders, members, errorsOn, parities sparse.Lists
	for node := range int32(nodes) {
		leaders.Index = memory.Append(leaders.Index, parts.Leader(node))
	}
	members.Transpose(leaders, nodes)
	errorsOn.Transpose(heavy, nodes)
	solver, rowOf := inactivation.NewSolver(stop), memory.Make[int32](heavy.Len())
	var system gf2.System
	for part := range int32(nodes) {
		if parts.Leader(part) != part || classes.Leader(part) != part || part == classes.Leader(int32(nodes-1)) {
			continue
		}
		own, rows := members.Of(part), int32(0)
		system.Start, system.Index = append(system.Start[:0], 0), system.Index[:0]
		for _, class := range own {
			for _, j := range errorsOn.Of(class) {
				if rowOf[j] == 0 {
					rows++
					rowOf[j] = rows
				}
				system.Index = memory.Append(system.Index, rowOf[j]-1)
			}
			system.Start = memory.Append(system.Start, int32(len(system.Index)))
		}
		system.RHS = memory.Zeroed(system.RHS, int(rows))
		solver.Kernel(&system, func(words []uint64, found int) {
			var lists [64][]int32
			for i, word := range words {
				for ; word != 0; word &= word - 1 {
					lists[bits.TrailingZeros64(word)] = append(lists[bits.TrailingZeros64(word)], own[i])
				}
			}
			for _, list := range lists[:found] {
				parities.AddList(list)
			}
		})
	}
	var byClass sparse.Lists
	byClass.Transpose(parities, nodes)
	return func(check int32) []int32 { return byClass.Of(classes.Leader(check)) }, parities.Len()
}

// mergeAlongEdges joins the checks that some error flips together and alone: a conserved parity has both or neither. The
// node after the checks stands for none. It returns the distinct errors that are left, in terms of the classes.
func mergeAlongEdges(model *noise.Model, stop *interrupt.Line) (classes disjoint.Sets, heavy sparse.Lists) {
	boundary := int32(model.Checks.Checks())
	classes.Reset(int(boundary) + 1)
	var waiting, own []int32
	for j, rate := range model.Rates {
		if rate > 0 {
			waiting = memory.Append(waiting, int32(j))
		}
	}
	sum := toggles{isOdd: memory.Make[bool](int(boundary) + 1)}
	reduced := func(j int32) []int32 {
		own = own[:0]
		for _, check := range model.Checks.ChecksOf(j) {
			if class := classes.Leader(check); class != classes.Leader(boundary) {
				own = append(own, class)
			}
		}
		sum.add(own)
		return sum.take()
	}
	for before := 2*len(waiting) + 1; 16*len(waiting) < 15*before; {
		stop.Poll()
		before = len(waiting)
		waiting = slices.DeleteFunc(waiting, func(j int32) bool {
			ends := append(reduced(j), boundary, boundary)
			if len(ends) <= 4 {
				classes.Join(ends[0], ends[1])
			}
			return len(ends) <= 4
		})
	}
	isKnown := map[string]bool{}
	for _, j := range waiting {
		column := reduced(j)
		slices.Sort(column)
		if key := noise.AppendKey(nil, column); len(column) > 0 && !isKnown[string(key)] {
			isKnown[string(key)] = true
			heavy.AddList(column)
		}
	}
	return classes, heavy
}
