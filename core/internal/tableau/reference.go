package tableau

import (
	"errors"
	"math/bits"
	"slices"

	"qpeel/core/internal/fold"
	"qpeel/core/internal/program"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// Check refuses a program with an instruction that frames can follow, but that no quantum computer could do.
func Check(p *program.Program) error {
	latest := memory.Make[int](p.Qubits)
	for place, in := range p.Instructions {
		switch in.Op {
		case program.Pair:
			if !isClifford(in.Argument) {
				return &program.InstructionError{Place: place, Cause: errors.New("it is no gate, as it changes which Paulis commute")}
			}
		case program.Rotate, program.Product, program.Collapse:
			for _, term := range in.Operands {
				if latest[term>>2] == place+1 {
					return &program.InstructionError{Place: place, Cause: errors.New("it has two terms on one qubit")}
				}
				latest[term>>2] = place + 1
			}
		}
	}
	return nil
}

func isClifford(gate int32) bool {
	for i := range 4 {
		for j := range i {
			a, b := uint8(gate>>(4*i)), uint8(gate>>(4*j))
			if anticommute := bits.OnesCount8((a&(b>>1)^(a>>1)&b)&5) == 1; anticommute != (i^j == 1) {
				return false
			}
		}
	}
	return true
}

// state is a dense tableau, or a sparse one whose lanes are all alike.
type state interface {
	Local(qubit, gate int32)
	Controlled(first, second int32, lanes uint64)
	Swap(a, b int32)
	Pair(a, b, gate int32, lanes uint64)
	Rotate(terms []int32, isReversed int32, lanes uint64)
	Measure(terms []int32, wanted uint64) uint64
	flip(term int32)
	// peek returns what Measure would, if that is not random.
	peek(terms []int32) (result uint64, isFixed bool)
	// stabilizers lists the terms of some generators, and size is about how many terms those are.
	stabilizers() sparse.Lists
	size() int
}

// mostDense is the most qubits that get a dense tableau, which then takes 0.5 GB. A sparse one is fast only for local codes.
const mostDense = 1 << 15

// Reference returns the results of a run without noise, in which whatever could be +1 or -1 is +1. That is the run which stim
// calls the reference sample. The program must have passed Check.
func Reference(p *program.Program, stop *interrupt.Line) *fold.Tape {
	if p.Qubits <= mostDense {
		return reference(p, newDense(p.Qubits, stop), stop)
	}
	return reference(p, New(Columns(p), 0, stop), stop)
}

func reference(p *program.Program, start state, stop *interrupt.Line) *fold.Tape {
	r := &referenceRun{state: start, results: &fold.Tape{}}
	for _, in := range p.Instructions {
		if in.Op == program.Feedback {
			r.reach = max(r.reach, int(in.Operands[0]))
		}
	}
	_ = fold.Run(p, r, r.results, stop) // Do returns no error
	return r.results
}

type referenceRun struct {
	state
	results *fold.Tape
	// recent ends in the latest results: at least the reach, which is as far as any feedback looks back.
	recent []byte
	reach  int
}

func (r *referenceRun) record(result uint64, isInverted int32) {
	if len(r.recent) > 2*r.reach {
		r.recent = r.recent[:copy(r.recent, r.recent[len(r.recent)-r.reach:])]
	}
	bit := (byte(result) ^ byte(isInverted)) & 1
	r.recent = memory.Append(r.recent, bit)
	r.results.Add(bit)
}

func (r *referenceRun) Size() int { return r.size() + r.reach }

// Remember's test asks whether today's stabilizers have the same values again, whatever the generators are by then.
func (r *referenceRun) Remember() func() bool {
	latest := func() []byte { return r.recent[max(0, len(r.recent)-r.reach):] }
	then, generators := memory.Make[byte](len(latest())), r.stabilizers()
	copy(then, latest())
	values := memory.Make[uint64](generators.Len())
	for i := range values {
		values[i], _ = r.peek(generators.Of(int32(i)))
	}
	return func() bool {
		for i, value := range values {
			if now, isFixed := r.peek(generators.Of(int32(i))); !isFixed || now != value {
				return false
			}
		}
		return slices.Equal(then, latest())
	}
}

// measure takes one term, and may then reset it.
func (r *referenceRun) measure(term int32, resets bool) uint64 {
	result := r.Measure([]int32{term}, 0)
	if resets && result != 0 {
		r.flip(term&^3 | (term&3%3 + 1))
	}
	return result
}

func (r *referenceRun) Do(in *program.Instruction, _ int) error {
	operands := in.Operands
	switch in.Op {
	case program.Local:
		for _, qubit := range operands {
			r.Local(qubit, in.Argument)
		}
	case program.Controlled, program.Swap, program.Pair:
		for i := 0; i < len(operands); i += 2 {
			twoQubitGate(r.state, in, operands[i], operands[i+1], all)
		}
	case program.Rotate:
		r.Rotate(operands, in.Argument, all)
	case program.Feedback:
		if r.recent[len(r.recent)-int(operands[0])] != 0 {
			r.flip(operands[1])
		}
	case program.Reset:
		for _, qubit := range operands {
			r.measure(qubit<<2|in.Argument, true)
		}
	case program.Collapse:
		for terms := range slices.Chunk(operands, int(in.Argument)) {
			r.Measure(terms, 0)
		}
	default:
		r.measurement(in)
	}
	return nil
}

// TwoQubitGate applies a program.Controlled or a program.Pair to one pair in some lanes, or a program.Swap in all.
func (t *Tableau) TwoQubitGate(in *program.Instruction, a, b int32, lanes uint64) {
	twoQubitGate(t, in, a, b, lanes)
}

func twoQubitGate(s state, in *program.Instruction, a, b int32, lanes uint64) {
	switch in.Op {
	case program.Controlled:
		s.Controlled(a<<2|in.Argument&3, b<<2|in.Argument>>2, lanes)
	case program.Swap:
		s.Swap(a, b)
	default:
		s.Pair(a, b, in.Argument, lanes)
	}
}

// measurement takes any other instruction, and records its results if it has some.
func (r *referenceRun) measurement(in *program.Instruction) {
	switch in.Op {
	case program.Measure:
		for _, operand := range in.Operands {
			r.record(r.measure(operand>>1<<2|in.Argument&3, in.Argument&program.ThenResets != 0), operand)
		}
	case program.Product:
		r.record(r.Measure(in.Operands, 0), in.Argument)
	case program.Pad:
		for _, given := range in.Operands {
			r.record(0, given)
		}
	case program.Check:
		for range in.Operands {
			r.record(0, 0)
		}
	case program.Noise:
		for i := 0; in.Argument&program.HasHeralds != 0 && i < len(in.Operands); i += int(in.Argument &^ program.HasHeralds) {
			r.record(0, 0)
		}
	}
}
