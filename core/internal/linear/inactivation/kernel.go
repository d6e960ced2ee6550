package inactivation

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
)

// Kernel finds a basis of the solutions of A·x = 0, and calls visit with up to 64 of them at a time: bit i of
// words[j] is unknown j of the i-th. visit must not keep words.
func (s *Solver) Kernel(system *gf2.System, visit func(words []uint64, count int)) {
	s.reduce(system)
	isPivot := memory.Zeroed(s.resolved, len(s.symbols))
	for _, symbol := range s.dense.Pivots {
		isPivot[symbol] = true
	}
	free := s.waiting[:0]
	for symbol := range s.symbols {
		if !isPivot[symbol] {
			free = append(free, int32(symbol))
		}
	}
	for len(free) > 0 {
		s.dense.Stop.Poll()
		group := free[:min(64, len(free))]
		free = free[len(group):]
		s.clearWords(system)
		for i, symbol := range group {
			s.symbolWords[symbol] = 1 << i
		}
		for r, pivot := range s.dense.Pivots {
			equation := s.dense.Row(r)
			for i, symbol := range group {
				s.symbolWords[pivot] |= uint64(equation.Bit(int(symbol))) << i
			}
		}
		s.substitute(system)
		visit(s.columnWords, len(group))
	}
}

// IndependentRows marks a largest set of independent rows of A.
func (s *Solver) IndependentRows(system *gf2.System) []bool {
	s.reduce(system)
	independent := memory.Filled([]bool(nil), system.Rows(), true)
	for _, origin := range s.dense.Origins[len(s.dense.Pivots):] {
		independent[s.spareRows[origin]] = false
	}
	return independent
}

func (s *Solver) reduce(system *gf2.System) {
	s.triangulate(system)
	s.fillDense(system)
	s.dense.Reduce(len(s.symbols))
}
