package inactivation

import (
	"math/bits"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// Solver is the gf2.Solver for large sparse systems.
type Solver struct {
	steps   []step
	symbols []int32 // the column of each

	rows              []row
	dangling, waiting []int32
	cursor            int
	resolved          []bool

	// A word holds 64 bits of a sum, which substitute works out side by side.
	symbolWords, columnWords, rowWords []uint64

	spareRows    []int32
	dense        gf2.Matrix
	symbolValues []gf2.Affine
}

// NewSolver returns a solver that polls stop.
func NewSolver(stop *interrupt.Line) *Solver { return &Solver{dense: gf2.Matrix{Stop: stop}} }

// Solve implements gf2.Solver.
func (s *Solver) Solve(system *gf2.System, x []gf2.Affine) gf2.Choices {
	s.triangulate(system)
	if len(s.symbols) <= gf2.WordColumns {
		return s.solveInOneWord(x)
	}
	s.fillDense(system)
	s.symbolValues = memory.Resize(s.symbolValues, len(s.symbols))
	feasible := s.dense.SolveAugmented(s.symbolValues)
	s.clearWords(system)
	for i, value := range s.symbolValues {
		s.symbolWords[i] = uint64(value)
	}
	s.addRHS(system, 0)
	s.substitute(system)
	for j, word := range s.columnWords {
		x[j] = gf2.Affine(word)
	}
	return feasible
}

// solveInOneWord needs no substitution, since triangulate has spelt out each column's whole sum.
func (s *Solver) solveInOneWord(x []gf2.Affine) gf2.Choices {
	feasible, constant, slope := gf2.SolveWords(s.oneWordEquations())
	constant |= 1 << gf2.WordColumns
	slope |= 2 << gf2.WordColumns
	for j, word := range s.columnWords {
		x[j] = gf2.Affine(bits.OnesCount64(word&constant)&1 | bits.OnesCount64(word&slope)&1<<1)
	}
	return feasible
}

func (s *Solver) oneWordEquations() []uint64 {
	s.rowWords = memory.Resize(s.rowWords, len(s.rows))
	equations, count := s.rowWords, 0
	for _, r := range s.rows {
		equations[count] = r.word
		count += gf2.Count(r.word != 0)
	}
	return equations[:count]
}

// findSpareRows lists the rows that were no pivot.
func (s *Solver) findSpareRows() {
	for _, done := range s.steps {
		if done.row >= 0 {
			s.rows[done.row].open = -1
		}
	}
	s.spareRows = memory.Resize(s.spareRows, len(s.rows))[:0]
	for r := range s.rows {
		if s.rows[r].open == 0 {
			s.spareRows = append(s.spareRows, int32(r))
		}
	}
}

// fillDense writes the spare rows in terms of the symbols, with the right-hand side after them.
func (s *Solver) fillDense(system *gf2.System) {
	s.findSpareRows()
	s.dense.Reset(len(s.spareRows), len(s.symbols)+2)
	for word := range gf2.Words(len(s.symbols) + 2) {
		s.dense.Stop.Poll()
		s.express(system, 64*word)
		for i, r := range s.spareRows {
			s.dense.Row(i)[word] = s.rowWords[r]
		}
	}
}

// express finds bits first to first+63 of every sum, where symbol i is bit i and the right-hand side comes last.
func (s *Solver) express(system *gf2.System, first int) {
	s.clearWords(system)
	for i := first; i < min(first+64, len(s.symbols)); i++ {
		s.symbolWords[i] = 1 << (i - first)
	}
	s.addRHS(system, len(s.symbols)-first)
	s.substitute(system)
}

func (s *Solver) clearWords(system *gf2.System) {
	s.symbolWords = memory.Zeroed(s.symbolWords, len(s.symbols))
	s.rowWords = memory.Zeroed(s.rowWords, system.Rows())
}

// addRHS puts the right-hand side at a bit of the row words. At -1 only its upper bit falls inside them.
func (s *Solver) addRHS(system *gf2.System, bit int) {
	if bit >= 64 {
		return
	}
	words := [4]uint64{0, 0, 1, 1}
	if bit >= 0 {
		words = [4]uint64{0, 1 << bit, 2 << bit, 3 << bit}
	}
	for r, rhs := range system.RHS {
		s.rowWords[r] = words[rhs&3]
	}
}

// substitute replays the steps, from the symbols' words and the rows' to the columns'. Pivot rows end as 0.
func (s *Solver) substitute(system *gf2.System) {
	rowWords, columnWords := s.rowWords, s.columnWords
	for _, now := range s.steps {
		var word uint64
		if now.row >= 0 {
			word = rowWords[now.row]
		} else {
			word = s.symbolWords[^now.row]
		}
		columnWords[now.column] = word
		for _, r := range system.Column(now.column) {
			rowWords[r] ^= word
		}
	}
}
