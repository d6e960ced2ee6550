package frames

import "qpeel/core/internal/program"

func (s *Simulator) reset(qubit, basis int32) {
	s.frame[2*qubit], s.frame[2*qubit+1] = Plane{}, Plane{}
	s.spread([]int32{qubit<<2 | basis})
	if s.atoms != nil {
		s.atoms.replace(qubit)
		s.atoms.startStretch(qubit, basis)
	}
}

// measure takes one qubit at a time. An operand is twice the qubit, plus 1 if the result is inverted.
func (s *Simulator) measure(in *program.Instruction) {
	basis, resets := in.Argument&3, in.Argument&program.ThenResets != 0
	for i, operand := range in.Operands {
		term := [1]int32{operand>>1<<2 | basis}
		if result := s.result(s.measured + i); basis == program.Y {
			*result = s.anticommuting(term[:])
		} else {
			*result = s.frame[operand&^1|basis&program.X]
		}
		if s.atoms != nil {
			s.report(operand>>1, s.measured+i)
			s.againstReference(s.measured+i, operand)
		}
		if resets {
			s.reset(operand>>1, basis)
		} else if s.spread(term[:]); s.atoms != nil {
			s.atoms.startStretch(operand>>1, basis)
		}
	}
	s.flipResults(in.Noise, len(in.Operands))
	if s.atoms != nil {
		s.blankLost(len(in.Operands))
	}
	s.record(len(in.Operands))
}

// measureOther takes a product, or results that are given.
func (s *Simulator) measureOther(in *program.Instruction) {
	count := len(in.Operands)
	if in.Op == program.Product {
		count, *s.result(s.measured) = 1, s.anticommuting(in.Operands)
		s.againstReference(s.measured, in.Argument)
		s.spread(in.Operands)
	} else {
		for i, given := range in.Operands {
			*s.result(s.measured + i) = Plane{}
			s.againstReference(s.measured+i, given)
		}
	}
	s.flipResults(in.Noise, count)
	s.record(count)
}

// againstReference makes a result a difference from the given reference, if the frames are of another one.
func (s *Simulator) againstReference(number int, isInverted int32) {
	if s.program.css != nil {
		s.result(number).invertIf(isInverted ^ int32(s.program.reference[number]))
	}
}
