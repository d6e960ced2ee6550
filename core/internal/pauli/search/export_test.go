package search

import (
	"slices"

	"qpeel/core/internal/pauli/noise"
)

// Windows counts those of a plan.
func Windows(p *Plan) int {
	if p.layout == nil {
		return 0
	}
	return p.layout.Windows()
}

// Matrices counts those that its windows have between them.
func Matrices(p *Plan) int { return len(p.parts) }

// HasEliminatedWhole reports whether any of a solver's shots has needed a basis of the whole matrix.
func HasEliminatedWhole(s noise.Solver) bool {
	return slices.ContainsFunc(s.(*solver).passes.basis.expansions, func(word uint64) bool { return word != 0 })
}
