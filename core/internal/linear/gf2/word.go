package gf2

import (
	"math/bits"

	"qpeel/core/internal/support/memory"
)

// WordColumns is the most unknowns in an equation that fits one word. The two bits above them are its
// right-hand side.
const WordColumns = 62

const unknownBits = 1<<WordColumns - 1

// SolveWords solves one-word equations. It returns the values of t that have a solution, and a solution as
// two words: the constants and the coefficients of t. Free unknowns are 0.
func SolveWords(equations []uint64) (feasible Choices, constant, slope uint64) {
	// The basis is kept fully reduced, so the rows to add are known up front and the loads don't wait on each other.
	var basis [64]uint64
	var pivots uint64
	feasible = Either
	for _, equation := range equations {
		for rest := equation & pivots; rest != 0; rest &= rest - 1 {
			equation ^= basis[bits.TrailingZeros64(rest)&63]
		}
		if equation&unknownBits == 0 {
			feasible &= Zeros(Affine(equation >> WordColumns))
			continue
		}
		pivot := bits.TrailingZeros64(equation) & 63
		for rest := pivots; rest != 0; rest &= rest - 1 {
			row := &basis[bits.TrailingZeros64(rest)&63]
			*row ^= equation & -(*row >> pivot & 1)
		}
		basis[pivot] = equation
		pivots |= 1 << pivot
	}
	for ; pivots != 0; pivots &= pivots - 1 {
		pivot := bits.TrailingZeros64(pivots) & 63
		constant |= basis[pivot] >> WordColumns & 1 << pivot
		slope |= basis[pivot] >> (WordColumns + 1) << pivot
	}
	return feasible, constant, slope
}

// WordSolver is the Solver for systems of at most WordColumns unknowns.
type WordSolver struct{ equations []uint64 }

// Solve implements Solver.
func (w *WordSolver) Solve(system *System, x []Affine) Choices {
	equations := memory.Resize(w.equations, system.Rows())
	w.equations = equations
	for r, rhs := range system.RHS {
		equations[r] = uint64(rhs) << WordColumns
	}
	for j := range x {
		for _, r := range system.Column(int32(j)) {
			equations[r] |= 1 << (j & 63)
		}
	}
	feasible, constant, slope := SolveWords(equations)
	for j := range x {
		x[j] = Affine(constant>>(j&63)&1 | slope>>(j&63)&1<<1)
	}
	return feasible
}
