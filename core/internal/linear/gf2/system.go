package gf2

import "qpeel/core/internal/support/memory"

// Affine is a bit that depends on one parameter t: bit 0 is its constant, and bit 1 its coefficient of t.
// In a cluster t is the value of the parent cut node, so one elimination gives both of the paper's solutions.
type Affine = uint8

// T is the parameter itself.
const T Affine = 2

// At evaluates a at t.
func At(a Affine, t uint8) uint8 { return (a ^ a>>1&t) & 1 }

// Choices is a set of values of a bit.
type Choices uint8

// The four sets.
const (
	Neither Choices = iota
	OnlyZero
	OnlyOne
	Either
)

// Zeros returns the values of t at which a is 0.
func Zeros(a Affine) Choices { return [4]Choices{Either, Neither, OnlyZero, OnlyOne}[a&3] }

// Least returns the smallest value in a set that is not empty.
func (c Choices) Least() uint8 { return uint8(^c & 1) }

// System is the sparse equations A·x = RHS. Column j of A has its ones in the rows Index[Start[j]:Start[j+1]].
type System struct {
	Start, Index []int32
	RHS          []Affine
}

// Solver solves systems. It owns its scratch space, so each goroutine needs its own.
type Solver interface {
	// Solve returns the values of t for which there is a solution, and writes to x one that holds for each.
	// It leaves the system as it is.
	Solve(system *System, x []Affine) Choices
}

// Rows is the number of equations.
func (s *System) Rows() int { return len(s.RHS) }

// Columns is the number of unknowns.
func (s *System) Columns() int { return len(s.Start) - 1 }

// Column lists the equations that hold unknown j.
func (s *System) Column(j int32) []int32 { return s.Index[s.Start[j]:s.Start[j+1]] }

// Reset sizes the system, and leaves its contents undefined but for Start[0].
func (s *System) Reset(rows, columns, ones int) {
	s.Start = memory.Resize(s.Start, columns+1)
	s.Index = memory.Resize(s.Index, ones)
	s.RHS = memory.Resize(s.RHS, rows)
	s.Start[0] = 0
}
