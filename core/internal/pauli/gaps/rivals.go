package gaps

import (
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// Rivals is a way to find answers with other observables than a given one. Any number of goroutines may share one.
type Rivals interface {
	// Each is the number of rivals for a shot.
	Each() int
	NewFinder(stop *interrupt.Line) Finder
}

// Finder owns its scratch space, so each goroutine needs its own.
type Finder interface {
	// Find takes solved shots, and writes Each rivals for every one in turn. Those that it doesn't find are left unsolved, but
	// it finds one if there is any.
	Find(shots []*noise.Shot, rivals []noise.Shot)
}

// mostRivals are found at once. Each may hold a copy of its shot.
const mostRivals = 256

type compared struct {
	table  *noise.Table
	flips  []uint64
	plain  noise.Plan
	rivals Rivals
}

// NewCompared estimates the gaps of a model's plan from rivals. Those may miss the best, so the gaps err on the high side.
func NewCompared(model *noise.Model, plain noise.Plan, rivals Rivals) Plan {
	return &compared{noise.NewTable(model), model.FlipLabels(), plain, rivals}
}

// hinter is a solver that adds events of its own to a shot.
type hinter interface{ AddedHints(shot int) []int32 }

type comparedSolver struct {
	plain    noise.Solver
	finder   Finder
	each     int
	solved   []*noise.Shot
	rivals   []noise.Shot
	comparer comparer
}

func (c *compared) NewSolver(stop *interrupt.Line) Solver {
	each := c.rivals.Each()
	return &comparedSolver{
		plain: c.plain.NewSolver(stop), finder: c.rivals.NewFinder(stop), each: each,
		rivals: memory.Make[noise.Shot](max(mostRivals, each)), comparer: newComparer(c.table, c.flips),
	}
}

func (s *comparedSolver) Solve(shots []noise.Shot, gaps []float64) {
	s.plain.Solve(shots)
	if h, addsHints := s.plain.(hinter); addsHints {
		// Answers are compared by the costs that the first was chosen by.
		for i := range shots {
			shots[i].Events = append(memory.Reserve(shots[i].Events, len(h.AddedHints(i))), h.AddedHints(i)...)
		}
		defer func() {
			for i := range shots {
				shots[i].Events = shots[i].Events[:len(shots[i].Events)-len(h.AddedHints(i))]
			}
		}()
	}
	for some := range slices.Chunk(shots, len(s.rivals)/max(s.each, 1)) {
		s.solved = s.solved[:0]
		for i := range some {
			if some[i].IsSolved {
				s.solved = memory.Append(s.solved, &some[i])
			}
		}
		rivals := s.rivals[:len(s.solved)*s.each]
		s.finder.Find(s.solved, rivals)
		for i := range some {
			if some[i].IsSolved {
				gaps[i], rivals = OfCost(s.comparer.compare(&some[i], rivals[:s.each])), rivals[s.each:]
			}
		}
		gaps = gaps[len(some):]
	}
}
