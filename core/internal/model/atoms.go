package model

import (
	"slices"

	"qpeel/core/internal/program"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// This file is the part of the walk that follows atoms. It does nothing in a circuit that can lose none.
//
// An atom that is missing acts on its partners as one does that is in the +1 state of its side of each gate. While its gates
// all commute with one Pauli on it, which we call their axis, a single random Pauli before them accounts for that. Each change
// of the axis takes another. A leaked atom gives its partners random Paulis too.

// anyAxis differs from every axis, even from itself.
const anyAxis = 0

// atom is what lies ahead of the atom on a qubit.
type atom struct {
	// next is its next moment, and axis that of its next gate or measurement.
	next, axis int32
	// nextReport is the next measurement that reports on this qubit, whichever atom is on it then.
	nextReport int32
}

// randomPauli returns two errors that span a random Pauli on a qubit. Of X, Y and Z it takes those that flip the least, as
// these are the ones that a single basis sees.
func (w *walker) randomPauli(qubit int32) (errors [2]int32) {
	x, z := w.flips[2*qubit], w.flips[2*qubit+1]
	if y := w.flipsOf(qubit<<2 | program.Y); len(y) < max(len(x), len(z)) {
		if len(x) > len(z) {
			x = z
		}
		z = y
	}
	return [2]int32{w.number(x), w.number(z)}
}

func addPair(to *sparse.Lists, errors [2]int32) {
	if errors != [2]int32{} {
		to.Add(errors[0])
		to.Add(errors[1])
	}
}

// addMoment adds one whose lists have just been written. Its Before is for the caller to fill in.
func (w *walker) addMoment(qubit int32, moment Moment) *Moment {
	n, a := &w.walked, &w.atoms[qubit]
	if moment.Next, a.next, w.moments = a.next, w.moments, w.moments+1; moment.Report != None {
		a.nextReport = moment.Report
	}
	n.IfGone.End()
	n.IfLeaked.End()
	n.Moments = memory.Append(n.Moments, moment)
	return &n.Moments[len(n.Moments)-1]
}

// addAfter writes down the Pauli that an atom gets just after an operation with that axis, if it needs one there.
func (w *walker) addAfter(qubit, axis int32, pauli [2]int32) {
	a := &w.atoms[qubit]
	if axis == anyAxis || axis != a.axis {
		addPair(&w.walked.IfGone, pauli)
	} else if w.program.Leaks {
		addPair(&w.walked.IfLeaked, pauli)
	}
	a.axis = axis
}

// couple gives each atom of a gate a moment, and has undo move the walk past the gate. If that is a controlled Pauli, the
// terms are its axes. Leaving out any other gate is no Pauli on the missing atom alone, so its partners get one too.
func (w *walker) couple(terms []int32, isControlled bool, undo func()) {
	if w.atoms == nil {
		undo()
		return
	}
	after, first := make([][2]int32, 0, 2), len(w.walked.Moments)
	for _, term := range terms {
		after = memory.Append(after, w.randomPauli(term>>2))
	}
	for i, term := range terms {
		axis, kicks := int32(anyAxis), &w.walked.IfGone
		if isControlled {
			axis, kicks = term&3, &w.walked.IfLeaked
		}
		w.addAfter(term>>2, axis, after[i])
		w.spend(len(terms))
		for partner, pauli := range after {
			if partner != i && (w.program.Leaks || !isControlled) {
				addPair(kicks, pauli)
			}
		}
		if moment := w.addMoment(term>>2, Moment{Report: None}); isControlled {
			moment.Partner = int8(2*i - 1) // unrolling reverses the order
		}
	}
	undo()
	for i, term := range terms {
		w.walked.Moments[first+i].Before = w.randomPauli(term >> 2)
	}
}

// measureAtom is couple for the measurement of one term. The result of a missing atom is as good as random.
func (w *walker) measureAtom(term int32, undo func()) {
	if w.atoms == nil {
		undo()
		return
	}
	w.addAfter(term>>2, term&3, w.randomPauli(term>>2))
	undo()
	result := w.walked.Results[len(w.walked.Results)-1]
	addPair(&w.walked.IfGone, [2]int32{result.Read, result.Controlled})
	w.addMoment(term>>2, Moment{Report: w.measured}).Before = w.randomPauli(term >> 2)
}

// turnAxis moves an atom's axis back through a gate on one qubit. A change of its sign counts as a change of the axis.
func (w *walker) turnAxis(qubit, gate int32) {
	if w.atoms == nil {
		return
	}
	before := int32(anyAxis)
	for pauli := int32(program.X); pauli <= program.Y; pauli++ {
		if program.Image(gate, pauli) == w.atoms[qubit].axis {
			before = pauli
		}
	}
	w.atoms[qubit].axis = before
}

func (w *walker) forgetAxis(qubit int32) {
	if w.atoms != nil {
		w.atoms[qubit].axis = anyAxis
	}
}

func (w *walker) replaceAtom(qubit int32) {
	if w.atoms != nil {
		w.atoms[qubit].next, w.atoms[qubit].axis = None, anyAxis
	}
}

func (w *walker) swapAtoms(i, j int32) {
	if w.atoms != nil {
		a, b := &w.atoms[i], &w.atoms[j]
		a.next, a.axis, b.next, b.axis = b.next, b.axis, a.next, a.axis
	}
}

// atomInstruction takes those that take atoms away, report on them, or bring them back.
func (w *walker) atomInstruction(in *program.Instruction) {
	switch in.Op {
	case program.Lose:
		w.lose(in, Loss)
	case program.Leak:
		w.lose(in, Leak)
	case program.Check:
		for _, qubit := range slices.Backward(in.Operands) {
			if w.result(nil); w.atoms != nil {
				w.addMoment(qubit, Moment{Report: w.measured, IsCheck: true}).Before = w.randomPauli(qubit)
			}
		}
	case program.Reload:
		for _, qubit := range slices.Backward(in.Operands) {
			if w.replaceAtom(qubit); w.atoms != nil {
				w.addMoment(qubit, Moment{Report: None}).Before = w.randomPauli(qubit)
			}
		}
	case program.Misread:
		w.misread(in.Operands, MissedLoss, in.Missed)
		w.misread(in.Operands, FalseAlarm, in.Noise)
	case program.Kick, program.Spread:
		for i := len(in.Operands) - 2; i >= 0 && in.Noise != nil; i -= 2 {
			w.pairSite(in, in.Operands[i], in.Operands[i+1])
		}
	case program.Return:
		for i := len(in.Operands) - 1; i >= 0 && in.Noise != nil; i-- {
			w.walked.Parts.Add(w.pause(in.Operands[i], ByChance, in.Noise.Total))
			w.endSite(Site{Kind: Return, Channel: in.Noise.Number, Measurement: None})
		}
	case program.Replace:
		for _, qubit := range slices.Backward(in.Operands) {
			w.pause(qubit, IfReported, 0)
		}
	}
}

// pause adds a moment at which nothing acts on an atom that stays as it is, and returns it.
func (w *walker) pause(qubit int32, refill Refill, returns float64) int32 {
	if w.atoms == nil {
		return None
	}
	w.addMoment(qubit, Moment{Report: None, Refill: refill, Returns: float32(returns)}).Before = w.randomPauli(qubit)
	return w.atoms[qubit].next
}

func (w *walker) pairSite(in *program.Instruction, a, b int32) {
	site := Site{Kind: Spread, Channel: in.Noise.Number, Measurement: None}
	if in.Op == program.Kick {
		site.Kind = Kick
		w.walked.Parts.Add(w.atoms[a].next)
		for pauli := int32(program.X); pauli <= program.Y; pauli++ {
			w.walked.Parts.Add(w.number(w.flipsOf(b<<2 | pauli)))
		}
	} else {
		w.walked.Parts.Add(w.pause(a, 0, 0))
		w.walked.Parts.Add(w.pause(b, 0, 0))
	}
	w.endSite(site)
}

func (w *walker) lose(in *program.Instruction, kind Kind) {
	for end := len(in.Operands); end > 0 && in.Noise != nil; end -= int(in.Argument) {
		for _, qubit := range in.Operands[end-int(in.Argument) : end] {
			w.walked.Parts.Add(w.atoms[qubit].next)
		}
		w.endSite(Site{Kind: kind, Channel: in.Noise.Number, Measurement: None})
	}
}

func (w *walker) misread(qubits []int32, kind Kind, channel *program.Channel) {
	for i := len(qubits) - 1; i >= 0 && channel != nil; i-- {
		w.endSite(Site{Kind: kind, Channel: channel.Number, Measurement: w.atoms[qubits[i]].nextReport})
	}
}
