package matching

import (
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
)

type solver struct {
	reader  *noise.Reader
	forest  forest
	matcher matcher
}

// NewSolver returns scratch space for g's shots.
func (g *Graph) NewSolver(stop *interrupt.Line) noise.Solver {
	return newSolver(g, noise.NewReader(g.table), stop)
}

func newSolver(graph *Graph, reader *noise.Reader, stop *interrupt.Line) *solver {
	return &solver{reader, newForest(graph), newMatcher(graph, reader.Costs, stop)}
}

func (s *solver) Solve(shots []noise.Shot) {
	for i := range shots {
		shot := &shots[i]
		s.reader.ReadCosts(shot.Events, shot.Rates)
		if shot.Errors, shot.IsSolved = s.matcher.match(s.absorb(shot.Errors[:0])); shot.IsSolved {
			s.reader.Verify(shot.Errors)
		}
	}
}

// absorb cancels the defects of the reader's shot that free edges connect. It returns those that are left, and appends the
// edges that it used to errors.
func (s *solver) absorb(errors []int32) (left, moreErrors []int32) {
	defects := s.reader.Defects
	if len(defects) == 0 || 5*len(defects) < s.reader.RoughlyFree() {
		return defects, errors // they are so few that growing regions across the free edges is quicker
	}
	s.reader.FinishLists()
	return s.forest.absorb(s.reader.Free, defects, errors)
}
