// Package testprogram writes the programs of small circuits, for tests.
package testprogram

import (
	"math/rand/v2"

	"qpeel/core/internal/program"
)

// The arguments of some gates.
const (
	CNOT     = program.Z | program.X<<2
	Hadamard = program.Z | program.X<<3
)

// Writer collects a program's words and numbers.
type Writer struct {
	Words   []int32
	Numbers []float64
}

// New starts a program.
func New(qubits, observables int32) *Writer { return &Writer{Words: []int32{qubits, observables}} }

// Add appends an instruction.
func (w *Writer) Add(op, argument int32, numbers []float64, operands ...int32) *Writer {
	w.Words = append(append(w.Words, op, argument, int32(len(w.Numbers)), int32(len(operands))), operands...)
	w.Numbers = append(w.Numbers, numbers...)
	return w
}

// Measure measures a qubit in the Z basis, and gives the result a detector.
func (w *Writer) Measure(qubit int32, wrong float64) *Writer {
	return w.Add(program.Measure, program.Z, []float64{wrong}, 2*qubit).Detector(1)
}

// Detector reads the results that lie so many steps back.
func (w *Writer) Detector(steps ...int32) *Writer {
	return w.Add(program.Detectors, 0, nil, append([]int32{int32(len(steps))}, steps...)...)
}

// Erase gives a qubit a heralded, uniformly random Pauli with some chance.
func (w *Writer) Erase(qubit int32, chance float64) *Writer {
	return w.Add(program.Noise, 2|program.HasHeralds, []float64{4, chance / 4, 4, chance / 4, 5, chance / 4, 6, chance / 4, 7}, 2*qubit, 2*qubit+1)
}

// Parse panics if the program is not valid.
func (w *Writer) Parse() *program.Program {
	p, err := program.Parse(w.Words, w.Numbers)
	if err != nil {
		panic(err)
	}
	return p
}

// AddRandom appends one operation of a circuit of CNOTs and X and Z measurements, with every kind of noise. Without noise
// all its results can be 0. A detector may look one result back, so one must have been made.
func (w *Writer) AddRandom(rng *rand.Rand) {
	qubits := w.Words[0]
	a, basis, chance := rng.Int32N(qubits), 1+rng.Int32N(2), []float64{0.125}
	b := (a + 1 + rng.Int32N(qubits-1)) % qubits
	switch rng.IntN(20) {
	case 0:
		w.Add(program.Swap, 0, nil, a, b)
	case 1, 2:
		w.Add(program.Reset, program.Z, nil, a)
	case 3:
		w.Add(program.Reset, basis, nil, a)
	case 4:
		w.Add(program.Measure, basis, chance, 2*a).Detector(1, 2)
	case 5, 6, 7:
		w.Add(program.Measure, program.Z+program.ThenResets*rng.Int32N(2), chance, 2*a, 2*b).Detector(1).Detector(2)
	case 8:
		w.Add(program.Noise, 4, []float64{3, 0.125, 5, 0.125, 14, 0.125, 2}, 2*a, 2*a+1, 2*b, 2*b+1)
	case 9:
		w.Erase(a, 0.25).Detector(1)
	case 10, 11:
		w.Add(program.Lose, 1+rng.Int32N(2), chance, a, b)
	case 12:
		w.Add(program.Leak, 1, chance, a)
	case 13:
		w.Add(program.Misread, 0, []float64{0.125, 0.25}, a, b).Add(program.Check, 0, nil, a)
	case 14:
		w.Add(program.Reload, 0, nil, a)
	case 15:
		w.Add(program.Feedback, 0, nil, 1, 4*a+basis)
	default:
		w.Add(program.Controlled, CNOT, nil, a, b)
	}
}

// AddRandomPhysics appends a kick, a return, a reload that follows the report, or leakage that spreads.
func (w *Writer) AddRandomPhysics(rng *rand.Rand) {
	qubits := w.Words[0]
	a := rng.Int32N(qubits)
	b := (a + 1 + rng.Int32N(qubits-1)) % qubits
	switch rng.IntN(4) {
	case 0:
		w.Add(program.Kick, 0, []float64{0.0625, 0.03125, 0.0625, 0.125}, a, b)
	case 1:
		w.Add(program.Return, 0, []float64{0.25}, a, b)
	case 2:
		w.Add(program.Replace, 0, nil, a, b)
	default:
		w.Add(program.Spread, 0, []float64{0.25}, a, b)
	}
}
