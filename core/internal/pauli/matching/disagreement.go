package matching

import (
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/disjoint"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// decide chooses between the first and the last pass, which predict different observables. The shot holds the first's answer,
// after moved free edges that both share.
//
// If so few faults can explain the shot that the distance proves their answer right, that answer stands. Otherwise each
// pass's edges are put together with those of the other graph into whole errors, such as Ys, and the cheaper set wins.
func (s *correlatedSolver) decide(shot *noise.Shot, moved int) {
	firstCost, faults := s.asWholeErrors(shot.Errors[moved:], shot.Rates)
	// Errors beside e heralds are corrected while twice their number and e are less than the distance.
	most := (s.distance - 1 - s.observed.table.Heralds(shot.Events) - s.observing.reader.FreedByRates()) >> 1
	if s.causes != nil && s.causes.uncertain(shot.Events) > 0 {
		most = -1 // a loss of unknown time hints at errors all along its atom's path, which may be much of a logical
	}
	if faults <= most {
		return
	}
	// The first pass found the likeliest edges, which need not be the fewest. Those are worth a look unless it found very many.
	if most > 0 && faults <= 2*s.distance {
		if s.unweighted[0] == nil {
			s.unweighted = [2]*unweightedMatcher{newUnweightedMatcher(s.observed, s.stop), newUnweightedMatcher(s.other, s.stop)}
		}
		if fewest := s.unweighted[0]; fewest.explains(shot, most) && s.unweighted[1].explains(shot, most) {
			shot.Errors = append(memory.Reserve(shot.Errors[:0], len(fewest.edges)), fewest.edges...)
			return
		}
	}
	if againCost, _ := s.asWholeErrors(s.again, shot.Rates); againCost < firstCost {
		shot.Errors = append(memory.Reserve(shot.Errors[:moved], len(s.again)), s.again...)
	}
}

// asWholeErrors returns the cost and the number of the errors that some observed edges make up with those of the other graph.
func (s *correlatedSolver) asWholeErrors(observed []int32, ownRates []float64) (cost int64, count int) {
	s.assembler.add(observed, 0, s.costs)
	s.assembler.add(s.beside, int32(len(s.flips)), s.costs)
	return s.assembler.assemble(&s.errors, s.costs, ownRates, func(edge int32) int64 { return s.alone(edge, ownRates) })
}

// alone is what an edge costs in this shot, as an error of its own.
func (s *correlatedSolver) alone(edge int32, ownRates []float64) int64 {
	side, own := s.observing, edge
	if !s.isObserved(edge) {
		side, own = s.others, edge-int32(len(s.flips))
	}
	switch {
	case s.costs[edge] < side.reader.Usual[own]:
		return int64(s.costs[edge])
	case ownRates != nil:
		return int64(s.errors.aloneGiven(side.matcher.graph.table.Sources.Of(own), ownRates))
	}
	return int64(s.errors.alone[edge])
}

// unweightedMatcher finds the fewest edges that explain a shot, whatever their rates. Those that a herald hints at are free.
type unweightedMatcher struct {
	*solver
	// sectors has the graph's connected parts, and counts the answer's edges in each, at the index of its leader.
	sectors disjoint.Sets
	counts  []int32
	// edges is the last answer.
	edges []int32
}

func newUnweightedMatcher(graph *Graph, stop *interrupt.Line) *unweightedMatcher {
	u := &unweightedMatcher{solver: newSolver(graph, noise.NewReader(graph.table.Counting()), stop), counts: memory.Make[int32](int(graph.boundary))}
	u.sectors.Reset(int(graph.boundary))
	for _, ends := range graph.ends {
		if ends[1] != graph.boundary {
			u.sectors.Join(ends[0], ends[1])
		}
	}
	return u
}

// explains reports whether the shot takes no more than most edges in any sector. A fault is at most one edge in each, so if
// it takes more edges, it takes more faults.
func (u *unweightedMatcher) explains(shot *noise.Shot, most int) (isEnough bool) {
	u.reader.ReadCosts(shot.Events, shot.Rates)
	defects, moved := u.absorb(u.edges[:0])
	u.edges, isEnough = u.matcher.match(defects, moved)
	countOf := func(edge int32) *int32 { return &u.counts[u.sectors.Leader(u.matcher.graph.ends[edge][0])] }
	for _, edge := range u.edges {
		if u.reader.Costs[edge] != 0 {
			*countOf(edge)++
			isEnough = isEnough && int(*countOf(edge)) <= most
		}
	}
	for _, edge := range u.edges {
		*countOf(edge) = 0
	}
	return isEnough
}
