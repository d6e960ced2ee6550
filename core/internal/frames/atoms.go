package frames

import (
	"slices"

	"qpeel/core/internal/fold"
	"qpeel/core/internal/program"
	"qpeel/core/internal/support/memory"
)

// atoms is what a simulator keeps if atoms can be lost. Each list has an entry for each qubit.
type atoms struct {
	css *cssForm
	// gone has the lanes in which the atom is lost or has leaked, and leaked only the latter.
	gone, leaked []Plane
	// reported has the lanes in which the atom's last report said that it was gone.
	reported []Plane
	// The next report on the qubit says lost in the lanes of falsely, and not in those of missed.
	falsely, missed []Plane
	// blank has, for each result of the instruction in hand, the lanes in which it reads 0.
	blank []Plane

	// unused is the Pauli that is neither the qubit's X nor its Z in the CSS form.
	unused []int32
	// seconds is at the next stretch of that form.
	seconds fold.Reader
}

func newAtoms(p *Program) *atoms {
	planes := func() []Plane { return memory.Aligned[Plane](p.Qubits) }
	return &atoms{
		css: p.css, gone: planes(), leaked: planes(), reported: planes(), falsely: planes(), missed: planes(), unused: memory.Make[int32](p.Qubits),
	}
}

func (a *atoms) begin() {
	clear(a.falsely)
	clear(a.missed)
	if a.css != nil {
		a.seconds.Rewind(&a.css.second)
	}
}

func (a *atoms) replace(qubit int32) {
	a.gone[qubit], a.leaked[qubit], a.reported[qubit] = Plane{}, Plane{}, Plane{}
}

func (a *atoms) swap(i, j int32) {
	a.gone[i], a.gone[j] = a.gone[j], a.gone[i]
	a.leaked[i], a.leaked[j] = a.leaked[j], a.leaked[i]
	a.reported[i], a.reported[j] = a.reported[j], a.reported[i]
	a.unused[i], a.unused[j] = a.unused[j], a.unused[i]
}

// lose takes groups of as many qubits as its argument says. A leaked atom can still be lost, but not the other way round.
func (s *Simulator) lose(in *program.Instruction) {
	a, size := s.atoms, int(in.Argument)
	s.eachFault(in.Noise, len(in.Operands)/size, func(site, lane int) {
		word, bit := lane>>6&7, uint64(1)<<(lane&63)
		for _, qubit := range in.Operands[site*size:][:size] {
			if in.Op == program.Leak {
				a.leaked[qubit][word] |= bit &^ a.gone[qubit][word]
			} else {
				a.leaked[qubit][word] &^= bit
			}
			a.gone[qubit][word] |= bit
		}
	})
}

// eachPair calls apply for each fault of an instruction on pairs, with the word and the bit of its lane. A pair may act on what
// an earlier one did, so they come in order, which given faults need not be in.
func (s *Simulator) eachPair(in *program.Instruction, apply func(first, second int32, word int, bit uint64, flips uint32)) {
	s.eachBatch(in.Noise, len(in.Operands)/2, func(hits []hit) {
		if s.Given != nil {
			slices.SortFunc(hits, func(a, b hit) int { return a.trial - b.trial })
		}
		for _, h := range hits {
			pair := in.Operands[h.trial/Lanes*2:]
			apply(pair[0], pair[1], h.trial%Lanes>>6, 1<<(h.trial&63), h.flips)
		}
	})
}

// loseAndKick is lose for the first atom of each pair. Like other Pauli noise, the kick doesn't ask whether that atom was there.
func (s *Simulator) loseAndKick(in *program.Instruction) {
	a := s.atoms
	s.eachPair(in, func(lost, partner int32, word int, bit uint64, pauli uint32) {
		s.frame[2*partner][word] ^= bit & -uint64(pauli&1)
		s.frame[2*partner+1][word] ^= bit & -uint64(pauli>>1&1)
		a.gone[lost][word] |= bit
		a.leaked[lost][word] &^= bit
	})
}

// spreadLeakage neither starts from a lost atom nor reaches one.
func (s *Simulator) spreadLeakage(in *program.Instruction) {
	a := s.atoms
	s.eachPair(in, func(first, second int32, word int, bit uint64, _ uint32) {
		if a == nil || (a.leaked[first][word]|a.leaked[second][word])&bit == 0 {
			return
		}
		for _, qubit := range [2]int32{first, second} {
			a.leaked[qubit][word] |= bit &^ a.gone[qubit][word]
			a.gone[qubit][word] |= bit
		}
	})
}

// comeBack is a reload that may not happen. Nobody is told of it, so the atom's last report stands.
func (s *Simulator) comeBack(in *program.Instruction) {
	a := s.atoms
	s.eachFault(in.Noise, len(in.Operands), func(site, lane int) {
		if qubit := in.Operands[site]; a != nil && a.gone[qubit][lane>>6&7]>>(lane&63)&1 != 0 {
			var only Plane
			only.set(lane)
			s.refill(qubit, &only)
		}
	})
}

func (s *Simulator) replaceReported(qubits []int32) {
	if s.atoms == nil {
		return
	}
	for _, qubit := range qubits {
		s.refill(qubit, &s.atoms.reported[qubit])
		s.atoms.reported[qubit] = Plane{}
	}
}

// refill puts an atom in a random state on a qubit in some lanes, whether or not one was there.
func (s *Simulator) refill(qubit int32, lanes *Plane) {
	s.scramble(qubit, lanes)
	s.atoms.gone[qubit].clear(lanes)
	s.atoms.leaked[qubit].clear(lanes)
}

func (s *Simulator) misread(in *program.Instruction) {
	s.eachFault(in.Noise, len(in.Operands), func(site, lane int) { s.atoms.falsely[in.Operands[site]].set(lane) })
	s.eachFault(in.Missed, len(in.Operands), func(site, lane int) { s.atoms.missed[in.Operands[site]].set(lane) })
}

func (s *Simulator) reload(qubits []int32) {
	if s.atoms == nil {
		return
	}
	for _, qubit := range qubits {
		s.scramble(qubit, &s.atoms.gone[qubit])
		s.atoms.replace(qubit)
	}
}

// kick follows a gate. A leaked atom's own frame no longer matters, so it may as well be scrambled with its partner's.
func (s *Simulator) kick(i, j int32) {
	if s.program.Leaks {
		s.kickTerms([]int32{i << 2, j << 2})
	}
}

func (s *Simulator) kickTerms(terms []int32) {
	if !s.program.Leaks {
		return
	}
	var lanes Plane
	for _, term := range terms {
		lanes.or(&s.atoms.leaked[term>>2])
	}
	for _, term := range terms {
		s.scramble(term>>2, &lanes)
	}
}

// report says whether the atom is there, as the measurement with that number.
func (s *Simulator) report(qubit int32, number int) {
	a := s.atoms
	var reported, blank Plane
	for w, gone := range &a.gone[qubit] {
		blank[w] = gone | a.falsely[qubit][w]
		reported[w] = blank[w] &^ (gone & a.missed[qubit][w])
	}
	a.reported[qubit], a.falsely[qubit], a.missed[qubit] = reported, Plane{}, Plane{}
	if a.blank = memory.Append(a.blank, blank); len(s.out.Lost) > 0 {
		s.out.Lost[number-s.dropped.measurements] = reported
	}
}

// blankLost makes that many results read 0 where there was no atom to read, or none was seen.
func (s *Simulator) blankLost(count int) {
	for i := range count {
		result, lanes := s.result(s.measured+i), &s.atoms.blank[i]
		if result.clear(lanes); s.referenceOf(s.measured+i) != 0 {
			result.or(lanes)
		}
	}
	s.atoms.blank = s.atoms.blank[:0]
}

func (s *Simulator) check(qubits []int32) {
	for i, qubit := range qubits {
		if *s.result(s.measured + i) = (Plane{}); s.atoms != nil {
			s.report(qubit, s.measured+i)
			s.atoms.blank = s.atoms.blank[:0]
		}
	}
	s.record(len(qubits))
}
