package cluster

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
)

// subsystem copies some rows and columns out of a system, at a cost in proportion to them alone.
// Between begin and end, add the rows first.
type subsystem struct {
	variables, checks []int32 // the source's number for each column and row

	source *gf2.System
	system gf2.System
	rowOf  []int32 // by the source's row: ours plus 1, or 0
}

func (s *subsystem) attach(source *gf2.System) {
	s.source = source
	s.system.Reset(source.Rows(), source.Columns(), len(source.Index)+1)
	s.variables = memory.Resize(s.variables, source.Columns())
	s.checks = memory.Resize(s.checks, source.Rows())
	s.rowOf = memory.Zeroed(s.rowOf, source.Rows())
}

func (s *subsystem) begin() {
	s.variables, s.checks = s.variables[:0], s.checks[:0]
	s.system.Start, s.system.RHS = s.system.Start[:1], s.system.RHS[:0]
	s.system.Index = s.system.Index[:cap(s.system.Index)]
}

func (s *subsystem) addRow(c int32, rhs gf2.Affine) {
	s.checks = append(s.checks, c)
	s.system.RHS = append(s.system.RHS, rhs)
	s.rowOf[c] = int32(len(s.checks))
}

func (s *subsystem) addColumn(v int32) {
	index, rowOf, end := s.system.Index, s.rowOf, s.system.Start[len(s.variables)]
	for _, c := range s.source.Column(v) {
		index[end] = rowOf[c] - 1
		end += int32(gf2.Count(rowOf[c] != 0))
	}
	s.variables = append(s.variables, v)
	s.system.Start = append(s.system.Start, end)
}

// addToRHS accounts for a variable that is known to be 1.
func (s *subsystem) addToRHS(v int32) {
	for _, c := range s.source.Column(v) {
		if row := s.rowOf[c]; row != 0 {
			s.system.RHS[row-1] ^= 1
		}
	}
}

// end returns the copy, which is good until the next begin.
func (s *subsystem) end() *gf2.System {
	for _, c := range s.checks {
		s.rowOf[c] = 0
	}
	s.system.Index = s.system.Index[:s.system.Start[len(s.variables)]]
	return &s.system
}
