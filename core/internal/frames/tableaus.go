package frames

import (
	"slices"

	"qpeel/core/internal/program"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/tableau"
)

// This file is the slower way to skip gates, which serves any circuit. Masked frames are right for each lane's own circuit,
// given any one run of that circuit without noise. So tableaus make such a run for each lane, in step with the frames. All that
// they are told is which lanes skip which gate. Faults, feedback and what becomes of a missing atom are left to the frames.

// tableaus has the runs of a block.
type tableaus struct {
	// all has a tableau for each word of a plane. If some observables have Pauli targets, as many follow with probes for those.
	all      []*tableau.Tableau
	observed []int32
	// results has the lanes in which each result of the latest instruction is -1.
	results []Plane
}

func (p *Program) newTableaus(stop *interrupt.Line) *tableaus {
	t := &tableaus{observed: p.observed}
	for range simd.Wide {
		t.all = append(t.all, tableau.New(p.columnOf, 0, stop))
	}
	for w := 0; w < simd.Wide && len(p.observed) > 0; w++ {
		t.all = append(t.all, tableau.New(p.columnOf, len(p.observed), stop))
	}
	return t
}

func (t *tableaus) begin() {
	for _, own := range t.all {
		own.Clear()
	}
}

// follow does an instruction in each run. gone has the lanes in which each qubit's atom is missing.
func (t *tableaus) follow(in *program.Instruction, gone []Plane) {
	switch in.Op {
	case program.Local, program.Swap, program.Controlled, program.Pair, program.Rotate:
		for i, own := range t.all {
			followGate(own, in, gone, i%simd.Wide)
		}
	case program.Reset, program.Measure, program.Product:
		t.results = memory.Zeroed(t.results, len(in.Operands)+1)
		for i, own := range t.all {
			t.measure(own, in, i%simd.Wide)
		}
	case program.Observable:
		i, _ := slices.BinarySearch(t.observed, in.Argument)
		for _, own := range t.all[simd.Wide:] {
			own.Probe(int32(i), paulisOf(in))
		}
	}
}

func followGate(own *tableau.Tableau, in *program.Instruction, gone []Plane, word int) {
	switch operands := in.Operands; in.Op {
	case program.Local:
		for _, qubit := range operands {
			own.Local(qubit, in.Argument)
		}
	case program.Rotate:
		own.Rotate(operands, in.Argument, ^anyGone(gone, operands)[word])
	default:
		for i := 0; i < len(operands); i += 2 {
			own.TwoQubitGate(in, operands[i], operands[i+1], ^(gone[operands[i]][word] | gone[operands[i+1]][word]))
		}
	}
}

// measure fills in a word of the results. It takes what is there for those that could be either, so a tableau with probes gets
// the results of the one without.
func (t *tableaus) measure(own *tableau.Tableau, in *program.Instruction, word int) {
	if in.Op == program.Product {
		t.results[0][word] = own.Measure(in.Operands, t.results[0][word])
		return
	}
	termOf, resets := func(operand int32) int32 { return operand>>1<<2 | in.Argument&3 }, in.Argument&program.ThenResets != 0
	if in.Op == program.Reset {
		termOf, resets = func(qubit int32) int32 { return qubit<<2 | in.Argument }, true
	}
	for i, operand := range in.Operands {
		own.Collapse([]int32{termOf(operand)}, t.results[i][word])
	}
	for i, operand := range in.Operands {
		if resets {
			t.results[i][word] = own.Reset(termOf(operand))
		} else {
			t.results[i][word] = own.Read([]int32{termOf(operand)})
		}
	}
}
