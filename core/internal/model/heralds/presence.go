package heralds

import (
	"qpeel/core/internal/program"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// A check made of gates couples a spare atom to one other so that the spare's result is certain whatever the other's state, and is
// the opposite if the gates are skipped. Two CZs with an X between them do that. The model has no signs, so it takes that result
// for a coin toss. This file goes forwards through the program with signs, and follows every atom as if it were a spare.

// signed is a Pauli, plus 4 if its sign is negative, as program.Image returns them.
type signed = int32

func turned(gate int32, pauli signed) signed {
	if pauli&3 == 0 {
		return pauli
	}
	return program.Image(gate, pauli&3) ^ pauli&4
}

// quarterTurns returns k such that the product of two Paulis is i^k times a Pauli.
func quarterTurns(a, b int32) int32 {
	switch {
	case a == 0 || b == 0 || a == b:
		return 0
	case b == a%3+1: // X Z, Z Y or Y X
		return 3
	}
	return 1
}

// spare is what is known of an atom since it was last reset or measured.
type spare struct {
	// The product of own and other is a stabilizer of this atom and its partner. alone is the one that it has if the partner is
	// missing. If alone is 0, the atom is no spare.
	own, other, alone signed
	// partner is the one atom that it has had gates with, or none. since is the result that it started from, or none after a reset.
	partner, since int32
	// watcher is the atom that it last had a gate with, as long as it has taken part in nothing else since.
	watcher int32
}

const none = -1

// presenceTest is a measurement whose result says whether another atom is there. It must be compared with since, unless that is none.
type presenceTest struct{ measurement, since int32 }

type spares struct {
	// atomOn has the atom on each qubit, and of an entry for each atom.
	atomOn []int32
	of     []spare
	// measured counts the results so far.
	measured int32
	tests    []presenceTest
}

func findPresenceTests(p *program.Program, stop *interrupt.Line) []presenceTest {
	s := &spares{atomOn: memory.Make[int32](p.Qubits), of: memory.Filled(nil, p.Qubits, fresh(program.Z, none))}
	for qubit := range s.atomOn {
		s.atomOn[qubit] = int32(qubit)
	}
	var cursor program.Cursor
	for in := cursor.Next(p, stop); in != nil; in = cursor.Next(p, stop) {
		s.follow(in)
	}
	return s.tests
}

func fresh(basis, since int32) spare {
	return spare{own: basis, alone: basis, partner: none, since: since, watcher: none}
}

func (s *spares) follow(in *program.Instruction) {
	switch operands := in.Operands; in.Op {
	case program.Local:
		for _, qubit := range operands {
			a := &s.of[s.atomOn[qubit]]
			if a.own, a.alone = turned(in.Argument, a.own), turned(in.Argument, a.alone); s.isWatched(s.atomOn[qubit]) {
				s.of[a.watcher].other = turned(in.Argument, s.of[a.watcher].other)
			}
		}
	case program.Controlled:
		for i := 0; i < len(operands); i += 2 {
			a, b := s.atomOn[operands[i]], s.atomOn[operands[i+1]]
			s.control(a, b, in.Argument&3, in.Argument>>2)
			s.control(b, a, in.Argument>>2, in.Argument&3)
			s.of[a].watcher, s.of[b].watcher = b, a
		}
	case program.Swap:
		for i := 0; i < len(operands); i += 2 {
			s.atomOn[operands[i]], s.atomOn[operands[i+1]] = s.atomOn[operands[i+1]], s.atomOn[operands[i]]
		}
	case program.Reset:
		for _, qubit := range operands {
			s.disturb(s.atomOn[qubit])
			s.of[s.atomOn[qubit]] = fresh(in.Argument, none)
		}
	case program.Measure:
		for _, operand := range operands {
			s.measure(s.atomOn[operand>>1], in.Argument&3, in.Argument&program.ThenResets != 0)
		}
	case program.Pair:
		s.giveUp(operands, 0)
	case program.Rotate:
		s.giveUp(operands, 2)
	case program.Feedback:
		s.giveUp(operands[1:], 2)
	case program.Product:
		s.giveUp(operands, 2)
		s.measured++
	case program.Check, program.Pad:
		s.measured += int32(len(operands))
	case program.Noise:
		if in.Argument&program.HasHeralds != 0 {
			s.measured += int32(len(operands)) / (in.Argument &^ program.HasHeralds)
		}
	}
}

// isWatched reports whether an atom is the partner of its watcher, which may have started afresh since their gate.
func (s *spares) isWatched(atom int32) bool {
	return s.of[atom].watcher != none && s.of[s.of[atom].watcher].partner == atom
}

// disturb takes an atom that takes part in something without its watcher, which is then no spare if the two are entangled.
func (s *spares) disturb(atom int32) {
	if a := &s.of[atom]; s.isWatched(atom) && s.of[a.watcher].other&3 != 0 {
		s.of[a.watcher].alone = 0
	}
	s.of[atom].watcher = none
}

// giveUp takes operands that have their qubit from that bit on.
func (s *spares) giveUp(operands []int32, shift int) {
	for _, operand := range operands {
		s.disturb(s.atomOn[operand>>shift])
		s.of[s.atomOn[operand>>shift]].alone = 0
	}
}

// control follows one atom through a gate with another, in which each Pauli is applied if the other is -1.
func (s *spares) control(atom, partner, ownSide, otherSide int32) {
	a := &s.of[atom]
	if a.watcher != partner {
		s.disturb(atom)
	}
	if a.partner != none && a.partner != partner {
		a.alone = 0
	}
	own, other := a.own&3, a.other&3
	if quarterTurns(own, ownSide) == 0 {
		otherSide, ownSide = 0, ownSide*(quarterTurns(other, otherSide)&1)
	} else if quarterTurns(other, otherSide) == 0 {
		ownSide = 0
	}
	sign := (quarterTurns(own, ownSide) + quarterTurns(otherSide, other)) & 2 << 1
	a.own, a.other, a.partner = a.own^ownSide^sign, a.other^otherSide, partner
}

func (s *spares) measure(atom, basis int32, resets bool) {
	a, since := &s.of[atom], s.measured
	if a.other&3 == 0 && a.alone&3 == basis && a.own^a.other == a.alone^4 {
		s.tests = memory.Append(s.tests, presenceTest{s.measured, a.since})
	}
	if s.disturb(atom); resets {
		since = none
	}
	*a, s.measured = fresh(basis, since), s.measured+1
}
