package causes

import (
	"slices"

	"qpeel/core/internal/model"
	"qpeel/core/internal/program"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// Place is where in a program something happens.
type Place struct {
	// Instruction is model.None if no place is known. Pass counts the times that loops have run it before.
	Instruction, Pass int32
	// Terms has the qubits, each with the Pauli that a fault applies to it, or with 0.
	Terms []int32
}

var nowhere = Place{Instruction: model.None}

// places turns sites and measurements into places. An instruction makes equally many of those in each pass.
type places struct {
	program *program.Program
	noise   *model.Noise
	// isOnlyAlarm marks the errors that flip heralds and nothing else, as those on a flag qubit do.
	isOnlyAlarm []bool
	// sites and measurements list those of each instruction, through all its passes. measuredBy is the inverse of the latter.
	sites, measurements sparse.Lists
	measuredBy          []int32
}

func newPlaces(p *program.Program, n *model.Noise, isOnlyAlarm []bool, stop *interrupt.Line) *places {
	x := &places{program: p, noise: n, isOnlyAlarm: isOnlyAlarm}
	instructions := memory.Make[int32](len(n.Sites))
	for site, s := range n.Sites {
		instructions[site] = s.Instruction
	}
	var cursor program.Cursor
	for in := cursor.Next(p, stop); in != nil; in = cursor.Next(p, stop) {
		if slices.Contains([]int32{program.Measure, program.Product, program.Pad, program.Check}, in.Op) ||
			in.Op == program.Noise && in.Argument&program.HasHeralds != 0 {
			for range groupsIn(in) {
				x.measuredBy = memory.Append(x.measuredBy, int32(cursor.Place()))
			}
		}
	}
	x.sites.Transpose(sparse.Lists{Index: instructions}, len(p.Instructions))
	x.measurements.Transpose(sparse.Lists{Index: x.measuredBy}, len(p.Instructions))
	return x
}

// groupsIn counts the sites or the measurements that an instruction makes in one pass. Each has an equal share of the operands.
func groupsIn(in *program.Instruction) int {
	switch in.Op {
	case program.Noise, program.Lose, program.Leak:
		return len(in.Operands) / int(in.Argument&^program.HasHeralds)
	case program.Kick, program.Spread:
		return len(in.Operands) / 2
	case program.Product, program.Chain:
		return 1
	}
	return len(in.Operands)
}

// find returns the place of a site or a measurement, with no terms yet, and its operands.
func (x *places) find(lists *sparse.Lists, instruction, number int32) (place Place, operands []int32) {
	in := &x.program.Instructions[instruction]
	rank, _ := slices.BinarySearch(lists.Of(instruction), number)
	groups := groupsIn(in)
	size := len(in.Operands) / groups
	return Place{Instruction: instruction, Pass: int32(rank / groups)}, in.Operands[rank%groups*size:][:size]
}

// ofMeasurement takes one that can report a lost atom.
func (x *places) ofMeasurement(measurement int32) Place {
	place, operands := x.find(&x.measurements, x.measuredBy[measurement], measurement)
	if place.Terms = []int32{operands[0] << 2}; x.program.Instructions[place.Instruction].Op == program.Measure {
		place.Terms[0] = operands[0] >> 1 << 2
	}
	return place
}

// ofSite takes the flips of a cause. A Pauli site has no Paulis if they are 0.
func (x *places) ofSite(site int32, flips uint32) Place {
	place, operands := x.find(&x.sites, x.noise.Sites[site].Instruction, site)
	switch op := x.program.Instructions[place.Instruction].Op; op {
	case program.Lose, program.Leak, program.Kick, program.Spread:
		place.Terms = []int32{operands[flips] << 2}
	case program.Measure:
		place.Terms = []int32{operands[0] >> 1 << 2}
	case program.Product, program.Chain:
		for _, term := range operands {
			if op == program.Product || flips == 0 {
				term &^= program.Y
			}
			place.Terms = memory.Append(place.Terms, term)
		}
	case program.Noise:
		place.Terms = x.termsOf(site, operands, flips)
	}
	return place
}

// termsOf takes the parts that a site acts on. It leaves out a flag qubit, unless there is no other.
func (x *places) termsOf(site int32, parts []int32, flips uint32) (terms []int32) {
	errors := x.noise.Parts.Of(site)[:len(parts)]
	isFlag := func(qubit int32) bool {
		for i, part := range parts {
			if part>>1 == qubit && x.isOnlyAlarm[errors[i]] {
				return true
			}
		}
		return false
	}
	hasOthers := slices.ContainsFunc(parts, func(part int32) bool { return !isFlag(part >> 1) })
	for i, part := range parts {
		if hasOthers && isFlag(part>>1) {
			continue
		}
		at := slices.IndexFunc(terms, func(term int32) bool { return term>>2 == part>>1 })
		if at < 0 {
			at, terms = len(terms), append(terms, part>>1<<2)
		}
		terms[at] ^= int32(flips>>i&1) << (part & 1)
	}
	return terms
}
