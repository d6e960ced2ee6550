package frames

// A term is a Pauli on one qubit: four times the qubit, plus the Pauli.

// anticommuting returns the lanes whose frames anticommute with a product of terms.
func (s *Simulator) anticommuting(terms []int32) (lanes Plane) {
	for _, term := range terms {
		if term&pauliZ != 0 {
			lanes.xor(&s.frame[term>>2<<1])
		}
		if term&pauliX != 0 {
			lanes.xor(&s.frame[term>>2<<1|1])
		}
	}
	return lanes
}

// multiply puts a product of terms into the frames of some lanes.
func (s *Simulator) multiply(terms []int32, lanes *Plane) {
	for _, term := range terms {
		if term&pauliX != 0 {
			s.frame[term>>2<<1].xor(lanes)
		}
		if term&pauliZ != 0 {
			s.frame[term>>2<<1|1].xor(lanes)
		}
	}
}

// spread multiplies by a stabilizer in half of the lanes.
func (s *Simulator) spread(terms []int32) {
	if s.hasSpread {
		s.multiply(terms, s.coins.next())
	}
}

// scramble gives a qubit a uniformly random Pauli in some lanes.
func (s *Simulator) scramble(qubit int32, lanes *Plane) {
	if s.hasSpread {
		s.frame[2*qubit].xorWhere(s.coins.next(), lanes)
		s.frame[2*qubit+1].xorWhere(s.coins.next(), lanes)
	}
}

func (s *Simulator) local(in *instruction) {
	ofX, ofZ := in.argument&3, in.argument>>3&3
	for _, qubit := range in.operands {
		x, z := &s.frame[2*qubit], &s.frame[2*qubit+1]
		if ofX == pauliZ || ofZ == pauliX {
			*x, *z = *z, *x
		}
		switch { // what is left to do after that
		case ofX == pauliY && ofZ == pauliZ, ofX == pauliZ && ofZ == pauliY:
			z.xor(x)
		case ofX == pauliX && ofZ == pauliY, ofX == pauliY && ofZ == pauliX:
			x.xor(z)
		}
		if s.program.css != nil {
			s.multiply([]int32{qubit<<2 | s.atoms.turn(qubit, in.argument)}, &ones)
		}
	}
}

// controlled applies each Pauli of a pair where the frame anticommutes with the other.
func (s *Simulator) controlled(in *instruction) {
	first, second, frame, qubits := in.argument&3, in.argument>>2, s.frame, in.operands
	if first != pauliY && second != pauliY && s.atoms == nil {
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
func (s *Simulator) pair(in *instruction) {
	for i := 0; i+1 < len(in.operands); i += 2 {
		a, b := in.operands[i], in.operands[i+1]
		places := [4]int32{2 * a, 2*a + 1, 2 * b, 2*b + 1}
		var images [4]Plane
		for from, place := range places {
			for to := range images {
				if in.argument>>(4*from+to)&1 != 0 {
					images[to].xor(&s.frame[place])
				}
			}
		}
		for to, place := range places {
			s.frame[place] = images[to]
		}
		s.kick(a, b)
	}
}

func (s *Simulator) feedback(back int, terms []int32) {
	lanes := *s.result(s.measured - back)
	if s.program.css != nil {
		lanes.invertIf(int32(s.program.reference[s.measured-back]))
	}
	s.multiply(terms, &lanes)
}
