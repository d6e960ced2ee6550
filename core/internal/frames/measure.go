package frames

func (s *Simulator) reset(qubit, basis int32) {
	s.frame[2*qubit], s.frame[2*qubit+1] = Plane{}, Plane{}
	s.spread([]int32{qubit<<2 | basis})
	if s.atoms != nil {
		s.atoms.replace(qubit)
		s.atoms.startStretch(qubit, basis)
	}
}

// measure takes one qubit at a time. An operand is twice the qubit, plus 1 if the result is inverted.
func (s *Simulator) measure(in *instruction) {
	basis, resets := in.argument&3, in.argument&thenResets != 0
	for i, operand := range in.operands {
		term := [1]int32{operand>>1<<2 | basis}
		if result := s.result(s.measured + i); basis == pauliY {
			*result = s.anticommuting(term[:])
		} else {
			*result = s.frame[operand&^1|basis&pauliX]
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
	s.flipResults(in.noise, len(in.operands))
	if s.atoms != nil {
		s.blankLost(len(in.operands))
	}
	s.record(len(in.operands))
}

// measureOther takes a product, or results that are given.
func (s *Simulator) measureOther(in *instruction) {
	count := len(in.operands)
	if in.op == opProduct {
		count, *s.result(s.measured) = 1, s.anticommuting(in.operands)
		s.againstReference(s.measured, in.argument)
		s.spread(in.operands)
	} else {
		for i, given := range in.operands {
			*s.result(s.measured + i) = Plane{}
			s.againstReference(s.measured+i, given)
		}
	}
	s.flipResults(in.noise, count)
	s.record(count)
}

// againstReference makes a result a difference from the given reference, if the frames are of another one.
func (s *Simulator) againstReference(number int, isInverted int32) {
	if s.program.css != nil {
		s.result(number).invertIf(isInverted ^ int32(s.program.reference[number]))
	}
}
