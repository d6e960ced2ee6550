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
			s.againstReference(in, i, operand)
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
		s.againstReference(in, 0, in.Argument)
		s.spread(in.Operands)
	} else {
		for i, given := range in.Operands {
			*s.result(s.measured + i) = Plane{}
			s.againstReference(in, i, given)
		}
	}
	s.flipResults(in.Noise, count)
	s.record(count)
}

// hasOtherRun reports whether the frames are of another run than the reference. That run leaves all feedback to the frames.
func (s *Simulator) hasOtherRun() bool { return s.program.css != nil || s.tableaus != nil }

// againstReference makes an instruction's result number i a difference from the reference, if the frames are of another run.
func (s *Simulator) againstReference(in *program.Instruction, i int, isInverted int32) {
	result := s.result(s.measured + i)
	if s.hasOtherRun() {
		result.invertIf(isInverted ^ s.referenceOf(s.measured+i))
	}
	if s.tableaus != nil && in.Op != program.Pad {
		result.xor(&s.tableaus.results[i])
	}
}

// referenceOf returns a result of the reference, which must be within the program's reach.
func (s *Simulator) referenceOf(number int) int32 {
	for ; s.read <= number; s.read++ {
		s.expected[s.read&(len(s.expected)-1)] = s.reference.Next()
	}
	return int32(s.expected[number&(len(s.expected)-1)] & 1)
}
