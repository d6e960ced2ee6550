package matching

import (
	"cmp"
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// Correlated is matching in two passes (Fowler, arXiv:1310.0863). An edge that the first pass uses may be a part
// of a larger error, such as a Y, and so makes that error's other parts cheaper for the second.
type Correlated struct {
	first, second *Graph
	// implied lists the edges of second that each edge of first makes cheaper, and costs has their new costs.
	implied sparse.Lists
	costs   []noise.Cost
}

// Pair says that an edge of the first pass and one of the second are parts of an error with this rate.
type Pair struct {
	First, Second int32
	Rate          float64
}

// NewCorrelated takes the models of the two passes, which have the same events. It sorts pairs.
func NewCorrelated(first, second *noise.Model, pairs []Pair) (c *Correlated, err error) {
	c = &Correlated{}
	if c.first, err = NewGraph(first); err != nil {
		return nil, err
	}
	if c.second, err = NewGraph(second); err != nil {
		return nil, err
	}
	slices.SortFunc(pairs, func(a, b Pair) int {
		return cmp.Or(cmp.Compare(a.First, b.First), cmp.Compare(a.Second, b.Second), cmp.Compare(a.Rate, b.Rate))
	})
	for edge, rate := range first.Rates {
		for len(pairs) > 0 && int(pairs[0].First) == edge {
			other, together := pairs[0].Second, 0.0
			for ; len(pairs) > 0 && int(pairs[0].First) == edge && pairs[0].Second == other; pairs = pairs[1:] {
				together = noise.OneOf(together, pairs[0].Rate)
			}
			if together > 0 {
				c.implied.Add(other)
				c.costs = memory.Append(c.costs, noise.CostOf(min(together/rate, 0.5)))
			}
		}
		c.implied.End()
	}
	return c, nil
}

type correlatedSolver struct {
	*Correlated
	guess, final *solver
}

// NewSolver returns scratch space for c's shots. The errors that it finds are those of the second model.
func (c *Correlated) NewSolver(stop *interrupt.Line) noise.Solver {
	return &correlatedSolver{c, newSolver(c.first, stop), newSolver(c.second, stop)}
}

func (s *correlatedSolver) Solve(shots []noise.Shot) {
	for i := range shots {
		shot := &shots[i]
		if s.guess.Solve(shots[i : i+1]); !shot.IsSolved {
			continue
		}
		s.final.reader.Read(shot.Events)
		for _, edge := range shot.Errors {
			s.imply(edge)
		}
		s.final.answer(shot)
	}
}

func (s *correlatedSolver) imply(edge int32) {
	now := s.guess.reader.Costs[edge]
	if now == 0 {
		return // an erasure explains it
	}
	// The more of the edge's probability is a herald's, the less it says about the errors without one.
	doubt := int64(s.first.table.Costs[edge] - now)
	for at := s.implied.Start[edge]; at < s.implied.Start[edge+1]; at++ {
		s.final.reader.Lower(s.implied.Index[at], noise.Cost(min(int64(s.costs[at])+doubt, int64(noise.Never))))
	}
}
