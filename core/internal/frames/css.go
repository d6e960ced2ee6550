package frames

import (
	"errors"
	"slices"

	"qpeel/core/internal/fold"
	"qpeel/core/internal/program"
	"qpeel/core/internal/support/disjoint"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// cssForm is a change of basis on each qubit that leaves only CNOTs, Paulis, and measurements of X or Z products.
//
// Skipping a gate changes the reference run, so masking it in the frames is wrong in general. But take such a circuit without
// its Paulis: whichever gates are skipped, every result can be 0. That run serves all lanes, if the Paulis go into the frames.
//
// The basis may change with each stretch of a qubit, from one reset or measurement to the next.
type cssForm struct {
	// second has, for each stretch in the order that they start, the Pauli that is its X or Z beside the one it starts in.
	second fold.Tape
}

func (a *atoms) startStretch(qubit, basis int32) {
	if a.css != nil {
		a.unused[qubit] = basis ^ int32(a.seconds.Next()&3)
	}
}

// turn follows a gate on one qubit, and returns the Pauli that gives the qubit's X and Z their signs back.
func (a *atoms) turn(qubit, gate int32) (pauli int32) {
	unused := a.unused[qubit]
	first, second := program.Image(gate, unused%3+1), program.Image(gate, (unused+1)%3+1)
	a.unused[qubit] = (first ^ second) & 3
	return first>>2*(second&3) ^ second>>2*(first&3)
}

var errLostProduct = errors.New("it measures an atom that may be lost or leaked together with others, and what it then reads is not " +
	"defined. Check and reload its atoms just before it")

// tracer follows each qubit through the circuit, to find the CSS form and whether one is needed.
type tracer struct {
	form  cssForm
	wires []wire
	// kinds has two members for each stretch, the Pauli that it starts in and its second. Those of one set are all Xs or all Zs.
	kinds disjoint.Sets
	// maySkip is whether a gate may meet a lost atom. A gate on a leaked atom scrambles both, so it need not be skipped.
	maySkip bool
	// fits is whether the instructions so far have a CSS form.
	fits bool
}

type wire struct {
	stretch int32
	// first and other are what two Paulis have become since the stretch began: its basis, and the one after that.
	basis, first, other  int32
	mayBeLost, mayBeGone bool
}

func trace(p *program.Program, stop *interrupt.Line) (*tracer, error) {
	t := &tracer{wires: memory.Make[wire](p.Qubits), fits: true}
	for qubit := range int32(p.Qubits) {
		t.start(qubit, program.Z)
	}
	return t, fold.Run(p, t, &t.form.second, stop)
}

func (t *tracer) Do(in *program.Instruction, place int) error {
	isLost, isGone := t.trackLoss(in)
	if in.Op == program.Product && isGone {
		return &program.InstructionError{Place: place, Cause: errLostProduct}
	}
	t.maySkip, t.fits = t.maySkip || isLost, t.constrain(in) && t.fits
	return nil
}

// wireState is all that a wire's future depends on.
type wireState struct {
	// The wire has no stretch here.
	wire
	second uint8
	// kinds numbers the sets of the stretch's two members, in the order in which the wires come to them.
	kinds [2]int32
}

func (t *tracer) state() []wireState {
	states, numbers := memory.Make[wireState](len(t.wires)), map[int32]int32{}
	for qubit, w := range t.wires {
		state := &states[qubit]
		for i := range state.kinds {
			leader := t.kinds.Leader(2*w.stretch + int32(i))
			if numbers[leader] == 0 {
				numbers[leader] = int32(len(numbers) + 1)
			}
			state.kinds[i] = numbers[leader]
		}
		state.wire, state.second, state.stretch = w, t.form.second.Data[w.stretch], 0
	}
	return states
}

func (t *tracer) Size() int { return len(t.wires) }

// Remember's test also asks that every stretch whose second Pauli is still open has begun since, or has stayed on its wire. Then
// each period settles those of the period before in the same way.
func (t *tracer) Remember() func() bool {
	then, stretches := t.state(), int32(len(t.form.second.Data))
	wires := memory.Make[wire](len(t.wires))
	copy(wires, t.wires)
	return func() bool {
		for qubit, w := range t.wires {
			if t.form.second.Data[w.stretch]&isSettled == 0 && w.stretch < stretches && w.stretch != wires[qubit].stretch {
				return false
			}
		}
		return slices.Equal(then, t.state())
	}
}

// isSettled marks a stretch's second Pauli once a gate has used it.
const isSettled = 4

func (t *tracer) start(qubit, basis int32) {
	w := &t.wires[qubit]
	w.stretch, w.basis, w.first, w.other = int32(len(t.form.second.Data)), basis, basis, basis%3+1
	t.form.second.Add(uint8(w.other))
	t.kinds = memory.Append(memory.Append(t.kinds, -1), -1)
}

// kindOf returns the member of kinds for a term, and false if it is the third Pauli that its stretch uses.
func (t *tracer) kindOf(term int32) (int32, bool) {
	w, pauli := &t.wires[term>>2], term&3
	if pauli == w.first {
		return 2 * w.stretch, true
	}
	atStart := w.basis%3 + 1
	if pauli != w.other {
		atStart ^= w.basis
	}
	second := &t.form.second.Data[w.stretch]
	if *second&isSettled == 0 {
		*second = uint8(atStart) | isSettled
	}
	return 2*w.stretch + 1, int32(*second&3) == atStart
}

// tie makes two terms of one kind, or with differ of the two kinds, and reports whether they can be.
func (t *tracer) tie(a, b, differ int32) bool {
	i, fitsA := t.kindOf(a)
	j, fitsB := t.kindOf(b)
	t.kinds.Join(i, j^differ)
	t.kinds.Join(i^1, j^differ^1)
	return fitsA && fitsB && t.kinds.Leader(i) != t.kinds.Leader(i^1)
}

func (t *tracer) tieAll(terms []int32) (fits bool) {
	for _, term := range terms {
		if !t.tie(terms[0], term, 0) {
			return false
		}
	}
	return true
}

// constrain reports whether an instruction fits the CSS form of those before it.
func (t *tracer) constrain(in *program.Instruction) (fits bool) {
	fits, operands := true, in.Operands
	switch in.Op {
	case program.Local:
		for _, qubit := range operands {
			w := &t.wires[qubit]
			w.first, w.other = program.Image(in.Argument, w.first)&3, program.Image(in.Argument, w.other)&3
		}
	case program.Controlled:
		for i := 0; i < len(operands); i += 2 {
			fits = t.tie(operands[i]<<2|in.Argument&3, operands[i+1]<<2|in.Argument>>2, 1) && fits
		}
	case program.Swap:
		for i := 0; i < len(operands); i += 2 {
			t.wires[operands[i]], t.wires[operands[i+1]] = t.wires[operands[i+1]], t.wires[operands[i]]
		}
	case program.Pair, program.Rotate:
		return len(operands) == 0
	case program.Reset:
		for _, qubit := range operands {
			t.start(qubit, in.Argument)
		}
	case program.Measure:
		for _, operand := range operands {
			fits = t.tieAll([]int32{operand>>1<<2 | in.Argument&3}) && fits
			t.start(operand>>1, in.Argument&3)
		}
	case program.Product:
		return t.tieAll(operands)
	case program.Observable:
		return t.tieAll(operands[1+operands[0]:])
	}
	return fits
}

// trackLoss reports whether an instruction couples an atom that may be lost, and one that may be lost or leaked.
func (t *tracer) trackLoss(in *program.Instruction) (isLost, isGone bool) {
	for i, operand := range in.Operands {
		switch in.Op { // after a Return or a Replace an atom may still be missing
		case program.Kick:
			if w := &t.wires[operand]; in.Noise != nil && i%2 == 0 {
				w.mayBeLost, w.mayBeGone = true, true
			}
		case program.Spread:
			if w := &t.wires[operand]; in.Noise != nil {
				w.mayBeGone = w.mayBeGone || t.wires[in.Operands[i^1]].mayBeGone
			}
		case program.Lose, program.Leak:
			if w := &t.wires[operand]; in.Noise != nil {
				w.mayBeLost, w.mayBeGone = w.mayBeLost || in.Op == program.Lose, true
			}
		case program.Reset, program.Reload:
			t.wires[operand].mayBeLost, t.wires[operand].mayBeGone = false, false
		case program.Measure:
			if in.Argument&program.ThenResets != 0 {
				t.wires[operand>>1].mayBeLost, t.wires[operand>>1].mayBeGone = false, false
			}
		case program.Controlled, program.Pair:
			isLost = isLost || t.wires[operand].mayBeLost
		case program.Rotate, program.Product:
			isLost, isGone = isLost || t.wires[operand>>2].mayBeLost, isGone || t.wires[operand>>2].mayBeGone
		}
	}
	return isLost, isGone
}
