package matching

import (
	"qpeel/core/internal/pauli/beliefs"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
)

// crowd is the scratch space for shots with losses all over them. Those, and not the distance, decide whether such a shot
// fails. So it gets one pass, with the costs that belief propagation finds.
type crowd struct {
	weigher   *beliefs.Weigher
	everyEdge []int32
	// waiting lists the shots for the next group of lanes, and gaps has where each one's goes, if that is wanted.
	waiting []*noise.Shot
	gaps    [beliefs.Lanes]*float64
}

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

func (s *correlatedSolver) isCrowded(events []int32) bool {
	return s.causes != nil && s.causes.uncertain(events) >= max(s.distance, int(s.observed.boundary)/32)
}

// joinCrowd may leave the shot waiting for solveCrowd. gap may be nil.
func (s *correlatedSolver) joinCrowd(shot *noise.Shot, gap *float64) {
	c := &s.crowd
	if c.weigher == nil {
		c.weigher = s.beliefs.NewWeigher(s.stop)
		for edge := range int32(len(s.flips)) {
			c.everyEdge = memory.Append(c.everyEdge, edge)
		}
	}
	c.gaps[len(c.waiting)] = gap
	if c.waiting = append(c.waiting, shot); len(c.waiting) == beliefs.Lanes {
		s.solveCrowd()
	}
}

func (s *correlatedSolver) solveCrowd() {
	c, reader, m := &s.crowd, s.observing.reader, &s.observing.matcher
	if len(c.waiting) == 0 {
		return
	}
	c.weigher.Weigh(c.waiting)
	for lane, shot := range c.waiting {
		reader.ReadDefects(shot.Events)
		m.costs = c.weigher.Costs(lane)
		if c.gaps[lane] == nil {
			shot.Errors, shot.IsSolved = m.match(reader.Defects, shot.Errors[:0])
		} else if shot.Errors, shot.IsSolved = m.matchAndStay(reader.Defects, shot.Errors[:0]); shot.IsSolved {
			s.gauge.measure(c.everyEdge, c.gaps[lane])
		}
		if shot.IsSolved {
			reader.Verify(shot.Errors)
		}
	}
	c.waiting, m.costs = c.waiting[:0], reader.Costs
}
