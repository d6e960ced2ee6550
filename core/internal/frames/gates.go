package frames

import "qpeel/core/internal/program"

// anticommuting returns the lanes whose frames anticommute with a product of terms.
func (s *Simulator) anticommuting(terms []int32) (lanes Plane) {
	for _, term := range terms {
		if term&program.Z != 0 {
			lanes.xor(&s.frame[term>>2<<1])
		}
		if term&program.X != 0 {
			lanes.xor(&s.frame[term>>2<<1|1])
		}
	}
	return lanes
}

// multiply puts a product of terms into the frames of some lanes.
func (s *Simulator) multiply(terms []int32, lanes *Plane) {
	for _, term := range terms {
		if term&program.X != 0 {
			s.frame[term>>2<<1].xor(lanes)
		}
		if term&program.Z != 0 {
			s.frame[term>>2<<1|1].xor(lanes)
		}
	}
}

// spread multiplies by a stabilizer in half of the lanes.
func (s *Simulator) spread(terms []int32) {
	if s.hasSpread {
		s.multiply(terms, s.coin())
	}
}

// scramble gives a qubit a uniformly random Pauli in some lanes.
func (s *Simulator) scramble(qubit int32, lanes *Plane) {
	if s.hasSpread {
		s.frame[2*qubit].xorWhere(s.coin(), lanes)
		s.frame[2*qubit+1].xorWhere(s.coin(), lanes)
	}
}

func (s *Simulator) local(in *program.Instruction) {
	ofX, ofZ := in.Argument&3, in.Argument>>3&3
	for _, qubit := range in.Operands {
		x, z := &s.frame[2*qubit], &s.frame[2*qubit+1]
		if ofX == program.Z || ofZ == program.X {
			*x, *z = *z, *x
		}
		switch { // what is left to do after that
		case ofX == program.Y && ofZ == program.Z, ofX == program.Z && ofZ == program.Y:
			z.xor(x)
		case ofX == program.X && ofZ == program.Y, ofX == program.Y && ofZ == program.X:
			x.xor(z)
		}
		if s.program.css != nil {
			s.multiply([]int32{qubit<<2 | s.atoms.turn(qubit, in.Argument)}, &ones)
		}
	}
}

// controlled applies each Pauli of a pair where the frame anticommutes with the other.
func (s *Simulator) controlled(in *program.Instruction) {
	first, second, frame, qubits := in.Argument&3, in.Argument>>2, s.frame, in.Operands
	if first != program.Y && second != program.Y && s.atoms == nil {
		for i := 0; i+1 < len(qubits); i += 2 {
			a, b := 2*qubits[i]+first>>1, 2*qubits[i+1]+second>>1
			frame[a].xor(&frame[b^1])
			frame[b].xor(&frame[a^1])
		}
		return
	}
	for i := 0; i+1 < len(qubits); i += 2 {
		a, b := [1]int32{qubits[i]<<2 | first}, [1]int32{qubits[i+1]<<2 | second}
		ontoB, ontoA := s.anticommuting(a[:]), s.anticommuting(b[:])
		if s.atoms != nil {
			skipped := s.atoms.gone[qubits[i]]
			skipped.or(&s.atoms.gone[qubits[i+1]])
			ontoA.clear(&skipped)
			ontoB.clear(&skipped)
		}
		s.multiply(a[:], &ontoA)
		s.multiply(b[:], &ontoB)
		s.kick(qubits[i], qubits[i+1])
	}
}

func (s *Simulator) swap(qubits []int32) {
	for i := 0; i+1 < len(qubits); i += 2 {
		a, b := qubits[i], qubits[i+1]
		s.frame[2*a], s.frame[2*b] = s.frame[2*b], s.frame[2*a]
		s.frame[2*a+1], s.frame[2*b+1] = s.frame[2*b+1], s.frame[2*a+1]
		if s.atoms != nil {
			s.atoms.swap(a, b)
		}
	}
}

// pair is any other gate on two qubits. Its argument has four bits for the image of each of their parts.
func (s *Simulator) pair(in *program.Instruction) {
	for i := 0; i+1 < len(in.Operands); i += 2 {
		a, b := in.Operands[i], in.Operands[i+1]
		places := [4]int32{2 * a, 2*a + 1, 2 * b, 2*b + 1}
		var images [4]Plane
		for from, place := range places {
			for to := range images {
				if in.Argument>>(4*from+to)&1 != 0 {
					images[to].xor(&s.frame[place])
				}
			}
		}
		if s.tableaus != nil {
			skipped := anyGone(s.atoms.gone, []int32{a << 2, b << 2})
			for to, place := range places {
				images[to].clear(&skipped)
				images[to].xorWhere(&s.frame[place], &skipped)
			}
		}
		for to, place := range places {
			s.frame[place] = images[to]
		}
		s.kick(a, b)
	}
}

func (s *Simulator) rotate(in *program.Instruction) {
	turned := s.anticommuting(in.Operands)
	if s.tableaus != nil {
		skipped := anyGone(s.atoms.gone, in.Operands)
		turned.clear(&skipped)
	}
	s.multiply(in.Operands, &turned)
	s.kickTerms(in.Operands)
}

// anyGone returns the lanes that skip a gate on the qubits of some terms. Without tableaus only a leaked atom can meet such a
// gate, and then all its qubits are scrambled, so it needs no mask.
func anyGone(gone []Plane, terms []int32) (lanes Plane) {
	for _, term := range terms {
		lanes.or(&gone[term>>2])
	}
	return lanes
}

func (s *Simulator) feedback(back int, terms []int32) {
	lanes := *s.result(s.measured - back)
	if s.hasOtherRun() {
		lanes.invertIf(s.referenceOf(s.measured - back))
	}
	s.multiply(terms, &lanes)
}
