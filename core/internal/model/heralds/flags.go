package heralds

import (
	"fmt"
	"slices"

	"qpeel/core/internal/program"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// stim can herald only one qubit's noise. So people write a joint erasure as a chain of errors, or a channel on two qubits,
// that also flips a spare qubit: its flag.

// role is what a qubit does in a circuit.
type role struct {
	// paulis has a bit for each Pauli that a chain or a channel on several qubits may apply to it.
	paulis uint8
	// isCoupled says that it takes part in a gate or a measurement with another qubit.
	isCoupled bool
}

func (r role) isFlag() bool { return r.paulis != 0 && r.paulis&(r.paulis-1) == 0 && !r.isCoupled }

func findFlags(p *program.Program, stop *interrupt.Line) []role {
	roles, applied := memory.Make[role](p.Qubits), memory.Make[uint8](p.Qubits)
	// strike takes the parts that one outcome flips.
	strike := func(parts []int32, flips uint32) {
		for i, part := range parts {
			applied[part>>1] ^= uint8(flips>>i&1) << (part & 1)
		}
		for _, part := range parts {
			roles[part>>1].paulis |= 1 << applied[part>>1] &^ 1
			applied[part>>1] = 0
		}
	}
	for place, in := range p.Instructions {
		stop.Poll()
		switch in.Op {
		case program.Controlled, program.Swap, program.Pair:
			for _, qubit := range in.Operands {
				roles[qubit].isCoupled = true
			}
		case program.Rotate, program.Product:
			for _, term := range in.Operands {
				roles[term>>2].isCoupled = true
			}
		case program.Chain:
			next := p.Instructions[min(place+1, len(p.Instructions)-1)]
			for i := 0; i < len(in.Operands) && (in.Argument != 0 || next.Op == program.Chain && next.Argument != 0); i++ {
				roles[in.Operands[i]>>2].paulis |= 1 << (in.Operands[i] & 3)
			}
		case program.Noise:
			if in.Argument&program.HasHeralds != 0 || in.Noise == nil || in.Noise.Listed < 2 || in.Noise.IsDepolarizing(int(in.Argument)) {
				continue
			}
			for parts := range slices.Chunk(in.Operands, int(in.Argument)) {
				for i := 0; i < len(in.Noise.Outcomes) && slices.Min(parts)>>1 != slices.Max(parts)>>1; i++ {
					strike(parts, in.Noise.Outcomes[i].Flips)
				}
			}
		}
	}
	return roles
}

// flagDetectors returns those that read one flag alone, perhaps against its last readout.
func (x *Index) flagDetectors(roles []role, r *records, isRandom []bool, warn func(string)) []int32 {
	for measurement, qubit := range r.qubitOf {
		if qubit >= 0 && roles[qubit].isFlag() && len(r.readers.Of(int32(measurement))) == 0 {
			warn(fmt.Sprintf("qubit %d looks like an erasure's flag, but no detector reports measurement %d of it, so such erasures are "+
				"decoded as Pauli errors. If it is a flag, follow each readout with `DETECTOR rec[-1]`", qubit, measurement))
			break
		}
	}
	var ofFlags, ofOthers []int32
	for detector := range int32(x.Detectors) {
		reads := r.reads.Of(detector)
		if len(reads) == 0 || isRandom[detector] || slices.ContainsFunc(reads, func(m int32) bool { return r.qubitOf[m] != r.qubitOf[reads[0]] }) {
			continue
		}
		switch qubit := r.qubitOf[reads[0]]; {
		case qubit < 0:
		case roles[qubit].isFlag():
			ofFlags = memory.Append(ofFlags, detector)
		case roles[qubit].paulis != 0 && x.isPlainErasure(detector): // a qubit that has other work too shows itself by its errors
			ofOthers = memory.Append(ofOthers, detector)
		}
	}
	bystanders, isOther := x.bystanders(ofFlags), x.Marks(ofOthers)
	return append(
		slices.DeleteFunc(ofFlags, func(detector int32) bool { _, isBystander := bystanders[detector]; return isBystander }),
		slices.DeleteFunc(ofOthers, func(detector int32) bool { _, with := x.shared(detector, isOther); return len(with) > 0 })...)
}

// isPlainErasure reports whether a detector has from four to sixteen outcomes, which are a group and equally likely.
func (x *Index) isPlainErasure(detector int32) bool {
	if sites := len(x.Firing.Of(detector)); sites == 0 || sites > mostOutcomes {
		return false
	}
	c := x.channelOf(detector)
	return c.IsErasure() && len(c.Members) >= 4 && len(c.Members) <= mostOutcomes
}
