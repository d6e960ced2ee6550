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
func (g *Graph) NewSolver(stop *interrupt.Line) noise.Solver { return newSolver(g, stop) }

func newSolver(graph *Graph, stop *interrupt.Line) *solver {
	reader := noise.NewReader(graph.table)
	return &solver{reader, newForest(graph), newMatcher(graph, reader.Costs, stop)}
}

func (s *solver) Solve(shots []noise.Shot) {
	for i := range shots {
		s.reader.Read(shots[i].Events)
		s.answer(&shots[i])
	}
}

// answer solves the shot that the reader holds.
func (s *solver) answer(shot *noise.Shot) {
	defects, errors := s.forest.absorb(s.reader.Free, s.reader.Defects, shot.Errors[:0])
	if shot.Errors, shot.IsSolved = s.matcher.match(defects, errors); shot.IsSolved {
		s.reader.Verify(shot.Errors)
	}
}
