// Package program holds a stabilizer circuit in the flat form that qpeel.h describes. The sampler runs it forwards, and the
// model is made by walking it backwards.
//
// A term is a Pauli on one qubit: four times the qubit, plus the Pauli. A part is one bit of an error: twice the qubit for
// its X part, and one more for its Z part.
package program

import (
	"fmt"

	"qpeel/core/internal/support/interrupt"
)

// The operations, with the numbers that qpeel.h gives them.
const (
	Repeat = iota
	End
	Local
	Controlled
	Swap
	Pair
	Rotate
	Reset
	Measure
	Product
	Pad
	Feedback
	Noise
	Chain
	Detectors
	Observable
	Lose
	Leak
	Check
	Reload
	Misread
	Kick
	Return
	Replace
	Spread
	Collapse
)

// A Pauli has a bit for each of its parts.
const (
	X = 1
	Z = 2
	Y = 3
)

// Flags in an instruction's argument.
const (
	ThenResets = 4      // of Measure
	HasHeralds = 1 << 8 // of Noise
	AreHeralds = 1      // of Detectors
)

// IsKicked is set in each outcome of a Kick, beside the Pauli that the partner gets.
const IsKicked = 4

// Limits of a program, with its loops unrolled.
const (
	MostQubits  = 1 << 24
	MostResults = 1 << 40
	MostWork    = 1 << 46
	// MostHeld limits the observables, and the results and detectors of one pass of a loop, or of a circuit that is held whole.
	MostHeld  = 1 << 26
	mostParts = 30
)

// Program is a circuit that has been checked. Any number of goroutines may share one.
type Program struct {
	Qubits, Measurements, Detectors, Observables int
	// ReportsLoss is whether any measurement can report a lost atom, and Leaks whether an atom can leak.
	ReportsLoss, Leaks bool
	// Reach is a power of two: the most results that must be at hand at once.
	Reach int

	Instructions []Instruction
	// Loops has those that lie in no other, in order.
	Loops []Loop
	// Channels has the noise of all the instructions. Those with the same numbers share one.
	Channels []*Channel
}

// Instruction is one operation on some operands.
type Instruction struct {
	Op, Argument int32
	Operands     []int32
	// Noise is nil where nothing can go wrong. Missed is the second probability of a Misread.
	Noise, Missed *Channel
	// An End has the place of its Repeat, and the number of results that one pass makes.
	Start        int
	Measurements int32
}

// Channel is noise with some outcomes that exclude each other.
type Channel struct {
	// Number is its place in Program.Channels.
	Number int32
	// Outcomes has those that can happen and that flip something, and Total their chance together.
	Outcomes []Outcome
	Total    float64
	// Listed also counts the outcomes that were given a chance of 0.
	Listed int
}

// Outcome has a bit for each of a site's parts that it flips.
type Outcome struct {
	Chance float64
	Flips  uint32
}

// IsDepolarizing reports whether the outcomes are all the ways to flip some of that many parts, and are equally likely.
func (c *Channel) IsDepolarizing(parts int) bool {
	if parts > 4 || len(c.Outcomes) != 1<<parts-1 {
		return false
	}
	seen := 0
	for _, outcome := range c.Outcomes {
		if outcome.Chance == c.Outcomes[0].Chance {
			seen |= 1 << outcome.Flips
		}
	}
	return seen == 2<<len(c.Outcomes)-2
}

// InstructionError names an instruction by its place, from 0.
type InstructionError struct {
	Place int
	Cause error
}

func (e *InstructionError) Error() string { return fmt.Sprintf("instruction %d: %v", e.Place, e.Cause) }

// Image returns what the gate of a Local makes of a Pauli, plus 4 if it changes its sign.
func Image(gate, pauli int32) int32 {
	ofX, ofZ := gate&7, gate>>3
	switch pauli {
	case X:
		return ofX
	case Z:
		return ofZ
	}
	// Y is iXZ. That sign stays if the images come in the order of X and Z, Z and Y, or Y and X.
	if ofZ&3 == ofX&3%3+1 {
		return ofX ^ ofZ
	}
	return ofX ^ ofZ ^ 4
}

// Cursor goes forwards through a program, with its loops unrolled.
type Cursor struct {
	place int
	// left has the passes still to come of each open loop.
	left []int32
	work int
}

// Place is that of the instruction that Next has just returned.
func (c *Cursor) Place() int { return c.place - 1 }

// Next returns nil at the end, and then starts again. It never returns a Repeat or an End.
func (c *Cursor) Next(p *Program, stop *interrupt.Line) *Instruction {
	for c.place < len(p.Instructions) {
		in := &p.Instructions[c.place]
		c.place++
		if c.work += 1 + len(in.Operands); c.work > 1<<12 {
			c.work = 0
			stop.Poll()
		}
		switch last := len(c.left) - 1; {
		case in.Op == Repeat:
			c.left = append(c.left, in.Argument-1)
		case in.Op != End:
			return in
		case c.left[last] == 0:
			c.left = c.left[:last]
		default:
			c.left[last]--
			c.place = in.Start + 1
		}
	}
	c.place = 0
	return nil
}
