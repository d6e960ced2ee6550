package matching

import (
	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/tanner"
)

// gapGraph is a Graph with its observables. The regions that a matching ends with give its gap: exactly if every logical
// runs from one side of the boundary to another (crossing.go), and otherwise as a lower bound (loops.go).
type gapGraph struct {
	*Graph
	flips []uint64
	// sides is nil if some logical is a loop.
	sides *sides
}

// A gauge reads the gap off a matcher that has solved a shot, and has not been vacated.
type gauge interface{ gap() int64 }

func newGapGraph(g *Graph, flips []uint64) *gapGraph { return &gapGraph{g, flips, findSides(g, flips)} }

func (g *gapGraph) newGauge(m *matcher) gauge {
	if g.sides == nil {
		return newLoopSearch(m, g.flips)
	}
	return newCrossing(m, g.sides)
}

// WithGaps returns a plan with the same answers. observables has a column for each edge.
func (g *Graph) WithGaps(observables *tanner.Graph) gaps.Plan {
	flips := memory.Make[uint64](len(g.ends))
	for edge := range flips {
		flips[edge] = noise.FlipLabel(observables, int32(edge))
	}
	return newGapGraph(g, flips)
}

type gapSolver struct {
	*solver
	gauge gauge
}

func (g *gapGraph) NewSolver(stop *interrupt.Line) gaps.Solver {
	s := newSolver(g.Graph, noise.NewReader(g.table), stop)
	return gapSolver{s, g.newGauge(&s.matcher)}
}

func (s gapSolver) Solve(shots []noise.Shot, found []float64) {
	for i := range shots {
		shot := &shots[i]
		s.reader.ReadCosts(shot.Events)
		defects, moved := s.absorb(shot.Errors[:0])
		if shot.Errors, found[i], shot.IsSolved = s.matcher.matchWithGap(defects, moved, s.gauge); shot.IsSolved {
			s.reader.Verify(shot.Errors)
		}
	}
}

// matchWithGap is match, with a look at the regions before they go.
func (m *matcher) matchWithGap(defects, errors []int32, g gauge) (moreErrors []int32, gap float64, isSolved bool) {
	m.stop.Poll()
	if isSolved = m.matchAll(defects); isSolved {
		errors, gap = m.collect(errors), gaps.OfCost(g.gap())
	}
	m.vacate()
	return errors, gap, isSolved
}

// correlatedGaps measures the gap of the observed graph, given what the other checks show.
type correlatedGaps struct {
	*Correlated
	graph *gapGraph
}

// WithGaps returns a plan with the same answers.
func (c *Correlated) WithGaps() gaps.Plan { return correlatedGaps{c, newGapGraph(c.observed, c.flips)} }

type correlatedGapSolver struct {
	*correlatedSolver
	gauge gauge
}

func (c correlatedGaps) NewSolver(stop *interrupt.Line) gaps.Solver {
	s := c.Correlated.NewSolver(stop).(*correlatedSolver)
	if c.beliefs != nil {
		s.crowd.gauge = c.graph.newGauge(&s.crowd.matcher)
	}
	return correlatedGapSolver{s, c.graph.newGauge(&s.observing.matcher)}
}

func (s correlatedGapSolver) Solve(shots []noise.Shot, found []float64) {
	for i := range shots {
		if shot := &shots[i]; s.isCrowded(shot.Events) {
			s.joinCrowd(shot, &found[i])
		} else if s.solveInPasses(shot); shot.IsSolved {
			found[i] = s.gapOf(shot)
		}
	}
	s.solveCrowd()
}

// gapOf takes no discount from the answer itself, which would only confirm it.
func (s correlatedGapSolver) gapOf(shot *noise.Shot) (gap float64) {
	s.others.reader.ReadCosts(shot.Events)
	s.matchOthers()
	if len(s.weigher.caused) > 0 {
		s.weighCauses()
	} else {
		s.observing.reader.ReadCosts(shot.Events)
	}
	defects, moved := s.observing.absorb(s.again[:0])
	s.noteOthers()
	s.apply()
	s.again, gap, _ = s.observing.matcher.matchWithGap(defects, moved, s.gauge)
	s.takeBack()
	if s.discounts = s.discounts[:0]; s.flipsOf(s.again) != s.flipsOf(shot.Errors) {
		return 0
	}
	return gap
}
