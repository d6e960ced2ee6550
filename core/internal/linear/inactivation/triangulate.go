package inactivation

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
)

// candidates is how many unknowns compete to be the next symbol.
const candidates = 10

// step resolves one column: from a pivot row, or, where row is negative, as the symbol ^row.
type step struct{ column, row int32 }

// row counts its unresolved columns and holds the XOR of their numbers.
type row struct {
	open, sum int32
	word      uint64 // its resolved part, as an equation of gf2.SolveWords in the symbols
}

// triangulate orders the columns so that each is a symbol or the last unresolved column of some row. On the
// way it writes the rows and columns in terms of the symbols, which is of use only if they fit one word.
func (s *Solver) triangulate(system *gf2.System) {
	s.begin(system)
	rows, dangling, count := s.rows, s.dangling, 0
	for r := range rows {
		dangling[count] = int32(r)
		count += gf2.Count(rows[r].open == 1)
	}
	for next, done := 0, 0; done < len(s.steps); done++ {
		for next < count && rows[dangling[next]].open == 0 {
			next++
		}
		var now step
		var word uint64
		if next < count {
			pivot := &rows[dangling[next]]
			now, word = step{pivot.sum, dangling[next]}, pivot.word
			next++
		} else {
			now, word = step{s.chooseSymbol(system), ^int32(len(s.symbols))}, 1<<(len(s.symbols)&63)
			s.symbols = append(s.symbols, now.column)
		}
		s.steps[done], s.resolved[now.column], s.columnWords[now.column] = now, true, word
		for _, r := range system.Column(now.column) {
			touched := &rows[r]
			touched.open--
			touched.sum ^= now.column
			touched.word ^= word
			dangling[count] = r
			count += gf2.Count(touched.open == 1)
		}
	}
}

func (s *Solver) begin(system *gf2.System) {
	columns := system.Columns()
	s.rows = memory.Resize(s.rows, system.Rows())
	for r, rhs := range system.RHS {
		s.rows[r] = row{word: uint64(rhs) << gf2.WordColumns}
	}
	s.columnWords = memory.Resize(s.columnWords, columns)
	s.dangling = memory.Resize(s.dangling, system.Rows()+1)
	s.steps = memory.Resize(s.steps, columns)
	s.symbols = memory.Resize(s.symbols, columns)[:0]
	s.resolved = memory.Zeroed(s.resolved, columns)
	s.waiting, s.cursor = memory.Resize(s.waiting, columns), 0
	rows := s.rows
	for j := range int32(columns) {
		s.waiting[j] = j
		for _, r := range system.Column(j) {
			rows[r].open++
			rows[r].sum ^= j
		}
	}
}

// chooseSymbol returns, of the next few unresolved columns, the one that would leave most rows dangling.
func (s *Solver) chooseSymbol(system *gf2.System) int32 {
	best, bestScore := int32(0), -1
	waiting, cursor, rows := s.waiting, s.cursor, s.rows
	for seen := 0; seen < min(candidates, len(waiting)); {
		if cursor >= len(waiting) {
			cursor = 0
		}
		column := waiting[cursor]
		if s.resolved[column] {
			waiting[cursor] = waiting[len(waiting)-1]
			waiting = waiting[:len(waiting)-1]
			continue
		}
		score := 0
		for _, r := range system.Column(column) {
			score += 256 >> (2 * min(rows[r].open, 4) & 63)
		}
		if score > bestScore {
			best, bestScore = column, score
		}
		cursor++
		seen++
	}
	s.waiting, s.cursor = waiting, cursor
	return best
}
