package matching

import (
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/disjoint"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// referee is the scratch space for shots on which the first and the last pass disagree.
type referee struct {
	assembler
	counters [2]*counter
}

// decide keeps the first pass's answer, or replaces it.
//
// If so few faults can explain the shot that the distance proves their answer right, that stands. Otherwise the answer
// that is cheaper as whole errors does, with the edges of the other checks as they were matched.
func (s *correlatedSolver) decide(shot *noise.Shot, moved int) {
	firstCost, faults := s.asWholeErrors(shot.Errors[moved:])
	// Errors beside e heralds are corrected while twice their number and e are less than the distance.
	most := (s.distance - 1 - s.observed.table.Heralds(shot.Events)) >> 1
	if s.causes != nil && s.causes.uncertain(shot.Events) > 0 {
		most = -1 // the hints of an event's causes together may span much of a logical
	}
	if faults <= most {
		return
	}
	if most > 0 && faults <= 2*s.distance {
		if s.referee.counters[0] == nil {
			s.referee.counters = [2]*counter{newCounter(s.observed, s.stop), newCounter(s.other, s.stop)}
		}
		if fewest := s.referee.counters[0]; fewest.explains(shot.Events, most) && s.referee.counters[1].explains(shot.Events, most) {
			shot.Errors = append(memory.Reserve(shot.Errors[:0], len(fewest.edges)), fewest.edges...)
			return
		}
	}
	if againCost, _ := s.asWholeErrors(s.again); againCost < firstCost {
		shot.Errors = append(memory.Reserve(shot.Errors[:moved], len(s.again)), s.again...)
	}
}

func (s *correlatedSolver) asWholeErrors(observed []int32) (cost int64, count int) {
	s.referee.add(observed, 0, s.costs)
	s.referee.add(s.beside, int32(len(s.flips)), s.costs)
	return s.referee.assemble(&s.errors, s.costs, s.alone)
}

// alone is what an edge costs in this shot, as an error of its own.
func (s *correlatedSolver) alone(edge int32) int64 {
	var usual noise.Cost
	if s.isObserved(edge) {
		usual = s.observed.table.Costs[edge]
	} else {
		usual = s.other.table.Costs[int(edge)-len(s.flips)]
	}
	if s.costs[edge] < usual {
		return int64(s.costs[edge])
	}
	return int64(s.errors.alone[edge])
}

// counter matches with the fewest edges, whatever their rates. Those that a herald hints at don't count.
type counter struct {
	*solver
	sectors disjoint.Sets
	counts  []int32 // by the leader of a sector
	edges   []int32
}

func newCounter(graph *Graph, stop *interrupt.Line) *counter {
	c := &counter{solver: newSolver(graph, noise.NewReader(graph.table.Counting()), stop), counts: memory.Make[int32](int(graph.boundary))}
	c.sectors.Reset(int(graph.boundary))
	for _, ends := range graph.ends {
		if ends[1] != graph.boundary {
			c.sectors.Join(ends[0], ends[1])
		}
	}
	return c
}

// explains reports whether that many edges in each sector are enough. A fault is one edge in each, so it takes at
// least as many faults.
func (c *counter) explains(events []int32, most int) (isEnough bool) {
	c.reader.ReadCosts(events)
	defects, moved := c.absorb(c.edges[:0])
	c.edges, isEnough = c.matcher.match(defects, moved)
	countOf := func(edge int32) *int32 { return &c.counts[c.sectors.Leader(c.matcher.graph.ends[edge][0])] }
	for _, edge := range c.edges {
		if c.reader.Costs[edge] != 0 {
			*countOf(edge)++
			isEnough = isEnough && int(*countOf(edge)) <= most
		}
	}
	for _, edge := range c.edges {
		*countOf(edge) = 0
	}
	return isEnough
}
