package inactivation

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
)

// LeastSolver is the gf2.Solver that gives the least solution (see gf2.Least). The right-hand side must not depend
// on the parameter t.
type LeastSolver struct {
	*Solver
	least gf2.Least
	sums  []uint64 // each column's words together
}

// Solve implements gf2.Solver.
func (s *LeastSolver) Solve(system *gf2.System, x []gf2.Affine) gf2.Choices {
	s.triangulate(system)
	s.least.Stop = s.dense.Stop
	var sums []uint64
	if len(s.symbols) <= gf2.WordColumns {
		sums = s.fillOneWord()
	} else {
		sums = s.fillWords(system)
	}
	if !s.least.Solve() {
		return gf2.Neither
	}
	words := len(s.least.Solution)
	lastFirst := s.waiting[:len(x)]
	for j := range lastFirst {
		lastFirst[j] = int32((len(x) - 1 - j) * words)
	}
	s.least.PreferZero(sums, lastFirst, 2)
	for j := range x {
		x[j] = s.least.Solution.Dot(sums[j*words:])
	}
	return gf2.Either
}

func (s *LeastSolver) fillOneWord() (sums []uint64) {
	equations := s.oneWordEquations()
	s.least.Reset(len(equations), 1, len(s.symbols), gf2.WordColumns)
	copy(s.least.Word(0), equations)
	return s.columnWords
}

func (s *LeastSolver) fillWords(system *gf2.System) (sums []uint64) {
	s.findSpareRows()
	words := gf2.Words(len(s.symbols) + 1)
	s.least.Reset(len(s.spareRows), words, len(s.symbols), len(s.symbols))
	s.sums = memory.Resize(s.sums, words*system.Columns())
	for w := range words {
		s.dense.Stop.Poll()
		s.express(system, 64*w)
		for i, r := range s.spareRows {
			s.least.Word(w)[i] = s.rowWords[r]
		}
		for j, word := range s.columnWords {
			s.sums[j*words+w] = word
		}
	}
	return s.sums
}
