package frames

import (
	"qpeel/core/internal/program"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/tableau"
)

// This file is the slower way to skip gates, which serves any circuit. Masked frames are right for each lane's own circuit,
// given any one run of that circuit without noise. So tableaus make such a run for each lane, in step with the frames. All that
// they are told is which lanes skip which gate. Faults, feedback and what becomes of a missing atom are left to the frames.

// ownRuns is what the tableaus of a program's simulators share.
type ownRuns struct {
	// columnOf has the program's qubits, and then the probes.
	columnOf []int32
	probes
}

func (p *Program) newOwnRuns(observed []int32, stop *interrupt.Line) (*ownRuns, error) {
	if err := tableau.Check(p.Program); err != nil {
		return nil, err
	}
	probes, err := p.newProbes(observed, stop)
	runs := &ownRuns{tableau.Columns(p.Program), probes}
	for range observed {
		runs.columnOf = memory.Append(runs.columnOf, int32(len(runs.columnOf)))
	}
	return runs, err
}

// tableaus has the runs of a block.
type tableaus struct {
	*ownRuns
	// all has a tableau for each word of a plane. If there are probes, as many follow that have those too.
	all []*tableau.Tableau
}

func (r *ownRuns) newTableaus(stop *interrupt.Line) *tableaus {
	t := &tableaus{ownRuns: r}
	for range simd.Wide {
		t.all = append(t.all, tableau.New(r.columnOf[:r.firstProbe], stop))
	}
	for w := 0; w < simd.Wide && len(r.observed) > 0; w++ {
		t.all = append(t.all, tableau.New(r.columnOf, stop))
	}
	return t
}

func (t *tableaus) begin() {
	for _, own := range t.all {
		own.Clear()
	}
	t.prepareProbes()
}

func (t *tableaus) local(qubit, gate int32) {
	for _, own := range t.all {
		own.Local(qubit, gate)
	}
}

func (t *tableaus) swap(a, b int32) {
	for _, own := range t.all {
		own.Swap(a, b)
	}
}

func (t *tableaus) controlled(first, second int32, skipped *Plane) {
	for w, own := range t.all {
		own.Controlled(first, second, ^skipped[w%simd.Wide])
	}
}

func (t *tableaus) pair(a, b, gate int32, skipped *Plane) {
	for w, own := range t.all {
		own.Pair(a, b, gate, ^skipped[w%simd.Wide])
	}
}

func (t *tableaus) rotate(in *program.Instruction, skipped *Plane) {
	for w, own := range t.all {
		own.Rotate(in.Operands, in.Argument, ^skipped[w%simd.Wide])
	}
}

// measure returns the lanes in which a product is -1. Only a single term can be reset. The tableaus with probes are made to
// get the same results as those without.
func (t *tableaus) measure(terms []int32, resets bool) (result Plane) {
	for w, own := range t.all {
		if word := &result[w%simd.Wide]; resets {
			*word = own.Reset(terms[0], *word)
		} else {
			*word = own.Measure(terms, *word)
		}
	}
	return result
}
