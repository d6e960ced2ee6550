package tableau

import (
	"qpeel/core/internal/program"
	"qpeel/core/internal/support/memory"
)

// A probe is an extra qubit that starts in |+> and controls some Paulis at different times. If applying those changes nothing
// but the state's sign, the probe finds that sign. Probes come last in the order of columns.
//
// Probes may also entangle each other, so that one's stabilizer is its X times some Zs of others. Its sign is right all the same,
// since each of those Zs is +1 where its probe did nothing. To find such stabilizers, each probe has a twin in a later column
// with the same Z. Then every Z part of a probe has a row to itself, and they all start at an X part.

const (
	hadamard  = program.Z | program.X<<3
	phaseGate = program.Y | program.Z<<3
)

// probe and twin return qubits, which are also their columns.
func (t *Tableau) probe(i int32) int32 { return int32(len(t.columnOf)) + i }
func (t *Tableau) twin(i int32) int32  { return t.probe(t.probes + i) }

func (t *Tableau) prepareProbes() {
	for i := range t.probes {
		t.Local(t.probe(i), hadamard)
		t.storePlainly(t.probe(i))
		t.Probe(i, []int32{t.twin(i)<<2 | program.X})
	}
}

// Probe has one of them control some terms.
func (t *Tableau) Probe(i int32, terms []int32) {
	for _, term := range terms {
		t.Controlled(t.probe(i)<<2|program.Z, term, all)
	}
}

// ReadProbes ends a run. It applies a CZ to some pairs of probes, or an S if one is paired with itself, and returns each probe's
// lanes with a sign of -1. Where only a product of probes has a sign, the first of them gets it.
func (t *Tableau) ReadProbes(pairs [][2]int32) []uint64 {
	for _, pair := range pairs {
		if pair[0] == pair[1] {
			t.Local(t.probe(pair[0]), phaseGate)
			t.storePlainly(t.probe(pair[0]))
		} else {
			t.Probe(pair[0], []int32{t.probe(pair[1])<<2 | program.Z})
		}
	}
	t.settle()
	p, signs := &t.product, memory.Make[uint64](int(t.probes))
	for i := range t.probes {
		p.phase = phase{}
		t.multiplyByRow(2*t.probe(i), t.rows[2*t.probe(i)].present)
		for later := t.probe(i + 1); later < t.twin(0); later++ {
			if lanes := p.parts[later][0] & t.rows[2*later].present; lanes != 0 {
				t.multiplyByRow(2*later, lanes)
			}
		}
		signs[i] = p.phase.high
		p.clear()
		t.spend(int(t.probes))
	}
	return signs
}
