package matching

import (
	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/tanner"
)

// gapGraph is a Graph with its observables. The regions that a matching ends with give its gap: exactly if every logical
// runs from one side of the boundary to another (bounds.go, crossing.go), and otherwise as a lower bound (loops.go).
type gapGraph struct {
	*Graph
	flips []uint64
	// sides is nil if some logical is a loop.
	sides *sides
}

// A gauge reads gaps off a matcher.
type gauge interface {
	// measure vacates the matcher, which has solved a shot. lowered has the edges whose costs are not the usual ones.
	measure(lowered []int32, gap *float64)
	// finish writes the gaps that measure has put off.
	finish()
}

func newGapGraph(g *Graph, flips []uint64) *gapGraph { return &gapGraph{g, flips, findSides(g, flips)} }

func (g *gapGraph) newGauge(m *matcher) gauge {
	if g.sides == nil {
		return newLoopSearch(m, g.flips)
	}
	return newBounds(m, g.sides)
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
	gauge   gauge
	lowered []int32
}

func (g *gapGraph) NewSolver(stop *interrupt.Line) gaps.Solver {
	s := newSolver(g.Graph, noise.NewReader(g.table), stop)
	return &gapSolver{solver: s, gauge: g.newGauge(&s.matcher)}
}

func (s *gapSolver) Solve(shots []noise.Shot, found []float64) {
	for i := range shots {
		shot := &shots[i]
		s.reader.ReadCosts(shot.Events, shot.Rates)
		defects, moved := s.absorb(shot.Errors[:0])
		if shot.Errors, shot.IsSolved = s.matcher.matchAndStay(defects, moved); shot.IsSolved {
			s.reader.Verify(shot.Errors)
			s.lowered = s.reader.AppendChanged(s.lowered[:0])
			s.gauge.measure(s.lowered, &found[i])
		}
	}
	s.gauge.finish()
}

// matchAndStay is match, but leaves the regions of a solved shot for a gauge.
func (m *matcher) matchAndStay(defects, errors []int32) (moreErrors []int32, isSolved bool) {
	if !m.matchAll(defects) {
		m.vacate()
		return errors, false
	}
	return m.collect(errors), true
}

// correlatedGaps measures the gap of the observed graph, given what the other checks show.
type correlatedGaps struct {
	*Correlated
	graph *gapGraph
}

// WithGaps returns a plan with the same answers.
func (c *Correlated) WithGaps() gaps.Plan { return correlatedGaps{c, newGapGraph(c.observed, c.flips)} }

type correlatedGapSolver struct{ *correlatedSolver }

func (c correlatedGaps) NewSolver(stop *interrupt.Line) gaps.Solver {
	s := c.Correlated.NewSolver(stop).(*correlatedSolver)
	s.gauge = c.graph.newGauge(&s.observing.matcher)
	return correlatedGapSolver{s}
}

func (s correlatedGapSolver) Solve(shots []noise.Shot, found []float64) {
	for i := range shots {
		if shot := &shots[i]; s.hasManyLosses(shot.Events) {
			s.addToBeliefGroup(shot, &found[i])
		} else if s.solveInPasses(shot); shot.IsSolved {
			s.measure(shot, &found[i])
		}
	}
	s.solveBeliefGroup()
	s.gauge.finish()
}

// measure takes no discount from the answer itself, which would only confirm it.
func (s correlatedGapSolver) measure(shot *noise.Shot, gap *float64) {
	s.others.reader.ReadCosts(shot.Events, shot.Rates)
	s.matchOthers()
	if len(s.weigher.caused) > 0 {
		s.weighCauses(shot.Rates)
	} else {
		s.observing.reader.ReadCosts(shot.Events, shot.Rates)
	}
	defects, moved := s.observing.absorb(s.again[:0])
	s.noteOthers(shot.Rates)
	s.apply()
	var isSolved bool
	if s.again, isSolved = s.observing.matcher.matchAndStay(defects, moved); isSolved && s.flipsOf(s.again) == s.flipsOf(shot.Errors) {
		s.lowered = memory.Reserve(s.observing.reader.AppendChanged(s.lowered[:0]), len(s.discounts))
		for _, d := range s.discounts {
			if s.isObserved(d.edge) {
				s.lowered = append(s.lowered, d.edge)
			}
		}
		s.gauge.measure(s.lowered, gap)
	} else {
		*gap = 0
		s.observing.matcher.vacate()
	}
	s.takeBack()
	s.discounts = s.discounts[:0]
}
