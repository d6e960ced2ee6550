package matching

import (
	"qpeel/core/internal/pauli/beliefs"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
)

// beliefGroup holds shots that have lost many atoms. Whether such a shot fails turns on when each atom was lost, more than on
// the distance. So it is matched just once, with costs from belief propagation, as in belief-matching. That runs on several
// shots at a time, which wait here.
type beliefGroup struct {
	weigher *beliefs.Weigher
	// everyEdge lists the observed edges, as belief propagation changes the costs of all.
	everyEdge []int32
	waiting   []*noise.Shot
	// gaps has the place for each waiting shot's gap, or nil if that isn't wanted.
	gaps [beliefs.Lanes]*float64
}

// planBeliefs lists, for each observed edge, the edges of the other graph that share an error with it, and those errors' rates.
func (c *Correlated) planBeliefs(observed, other *noise.Model, causes noise.Causes) {
	g, offset := beliefs.Graphs{Observed: observed, Other: other, Causes: causes}, int32(len(c.flips))
	placeOf := memory.Filled[int](nil, len(c.rates), none)
	for edge := range offset {
		first := len(g.PartnerRates)
		for _, j := range c.errors.sumsWith.Of(edge) {
			for _, part := range c.errors.parts.Of(j) {
				if c.isObserved(part) {
					continue
				}
				if placeOf[part] < first {
					placeOf[part], g.PartnerRates = len(g.PartnerRates), memory.Append(g.PartnerRates, 0)
					g.Partners.Add(part - offset)
				}
				g.PartnerRates[placeOf[part]] += float32(c.errors.rates[j])
			}
		}
		g.Partners.End()
	}
	c.beliefs = beliefs.NewPlan(g)
}

// hasManyLosses reports whether the losses of unknown time reach the distance, and one for every 32 observed checks.
func (s *correlatedSolver) hasManyLosses(events []int32) bool {
	return s.causes != nil && s.causes.uncertain(events) >= max(s.distance, int(s.observed.boundary)/32)
}

// addToBeliefGroup solves the group once it is full. The caller must solve the last one itself. gap may be nil.
func (s *correlatedSolver) addToBeliefGroup(shot *noise.Shot, gap *float64) {
	g := &s.beliefGroup
	if g.weigher == nil {
		g.weigher = s.beliefs.NewWeigher(s.stop)
		for edge := range int32(len(s.flips)) {
			g.everyEdge = memory.Append(g.everyEdge, edge)
		}
	}
	g.gaps[len(g.waiting)] = gap
	if g.waiting = append(g.waiting, shot); len(g.waiting) == beliefs.Lanes {
		s.solveBeliefGroup()
	}
}

// solveBeliefGroup runs belief propagation on the waiting shots, and matches each with the costs that it finds.
func (s *correlatedSolver) solveBeliefGroup() {
	g, reader, m := &s.beliefGroup, s.observing.reader, &s.observing.matcher
	if len(g.waiting) == 0 {
		return
	}
	g.weigher.Weigh(g.waiting)
	for lane, shot := range g.waiting {
		reader.ReadDefects(shot.Events)
		m.costs = g.weigher.Costs(lane)
		if g.gaps[lane] == nil {
			shot.Errors, shot.IsSolved = m.match(reader.Defects, shot.Errors[:0])
		} else if shot.Errors, shot.IsSolved = m.matchAndStay(reader.Defects, shot.Errors[:0]); shot.IsSolved {
			s.gauge.measure(g.everyEdge, g.gaps[lane])
		}
		if shot.IsSolved {
			reader.Verify(shot.Errors)
		}
	}
	g.waiting, m.costs = g.waiting[:0], reader.Costs
}
