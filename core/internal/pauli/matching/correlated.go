package matching

import (
	"slices"

	"qpeel/core/internal/pauli/beliefs"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// Correlated is matching in several passes (Fowler, arXiv:1310.0863). An edge that one pass uses may be a part of a
// larger error, such as a Y, and so makes that error's other parts cheaper for the next.
//
// It matches the observed checks, then the others, and then the observed ones again. The last pass assumes that the
// earlier ones were right, which can cost the circuit its distance. So if it predicts other observables than the first,
// disagreement.go decides between them. A shot with many lost atoms gets a single pass instead (beliefs.go).
//
// Edges are numbered through both graphs, the observed one first.
type Correlated struct {
	observed, other *Graph
	// flips stands for each observed edge's observables. Those of a sum of edges are the XOR of theirs.
	flips []uint64
	// implied lists the edges that each edge makes cheaper, and impliedCosts has their new costs.
	implied      sparse.Lists
	impliedCosts []noise.Cost
	errors       wholeErrors
	rates        []float64
	// These are nil if no event has causes.
	causes  *causeTable
	beliefs *beliefs.Plan
	// distance is the fewest observed edges that flip an observable and no check.
	distance int
}

// NewCorrelated takes two models with the same events, and the rate and the edges of each error that they come from.
// causes may be empty.
func NewCorrelated(observed, other *noise.Model, parts sparse.Lists, rates []float64, causes noise.Causes, stop *interrupt.Line) (c *Correlated, err error) {
	c = &Correlated{flips: observed.FlipLabels()}
	if c.observed, err = NewGraph(observed); err != nil {
		return nil, err
	}
	if c.other, err = NewGraph(other); err != nil {
		return nil, err
	}
	c.rates = append(append(memory.Make[float64](len(observed.Rates) + len(other.Rates))[:0], observed.Rates...), other.Rates...)
	c.errors = newWholeErrors(len(c.rates), parts, rates)
	c.distance = c.observed.distance(c.flips, stop)

	var p partners
	for edge := range int32(len(c.rates)) {
		p.find(c, edge, c.rates[edge], nil)
		c.implied.AddList(p.edges)
		c.impliedCosts = append(memory.Reserve(c.impliedCosts, len(p.costs)), p.costs...)
	}
	if len(causes.Rates) > 0 {
		c.causes = newCauseTable(c, causes)
		c.planBeliefs(observed, other, causes)
	}
	return c, nil
}

// partners is the edges that share an error with one edge, and what each costs given that this one has flipped.
type partners struct {
	edges []int32
	costs []noise.Cost
	// together is scratch space, with the rate of the shared errors for each edge.
	together []float64
}

// find takes an edge with its rate, and a shot's own rates or nil.
func (p *partners) find(c *Correlated, edge int32, rate float64, ownRates []float64) {
	p.edges, p.costs, p.together = p.edges[:0], p.costs[:0], memory.Resize(p.together, len(c.rates))
	for _, sum := range c.errors.sumsWith.Of(edge) {
		shared := c.errors.rateOf(sum, ownRates)
		for _, part := range c.errors.parts.Of(sum) {
			if shared == 0 || part == edge || !c.isObserved(edge) && !c.isObserved(part) {
				continue
			}
			if p.together[part] == 0 {
				p.edges = memory.Append(p.edges, part)
			}
			p.together[part] = noise.OneOf(p.together[part], shared)
		}
	}
	costOf := noise.CostOf
	if ownRates != nil {
		costOf = noise.QuickCostOf
	}
	for _, part := range p.edges {
		p.costs, p.together[part] = memory.Append(p.costs, costOf(min(p.together[part]/rate, 0.5))), 0
	}
}

// Distance is the fewest observed edges that flip an observable and no check, or NoLogical.
func (c *Correlated) Distance() int { return c.distance }

// SetDistance is for a graph that is a part of a larger one, whose distance then counts.
func (c *Correlated) SetDistance(distance int) { c.distance = distance }

func (c *Correlated) isObserved(edge int32) bool { return int(edge) < len(c.flips) }

func (c *Correlated) flipsOf(edges []int32) (flips uint64) {
	for _, edge := range edges {
		flips ^= c.flips[edge]
	}
	return flips
}

type correlatedSolver struct {
	*Correlated
	stop              *interrupt.Line
	observing, others *solver
	// costs is those of both solvers' readers, side by side.
	costs     []noise.Cost
	discounts []discount
	partners  partners
	// beside has the edges that the second pass found in the other graph, and again those of the last pass.
	beside, again []int32
	assembler     assembler
	// unweighted has a matcher for each graph, made when first needed.
	unweighted  [2]*unweightedMatcher
	weigher     weigher
	beliefGroup beliefGroup
	// gauge is nil unless gaps are wanted.
	gauge   gauge
	lowered []int32
}

// discount lowers an edge's cost for a pass, because another part of the same error was matched.
type discount struct {
	edge         int32
	before, cost noise.Cost
}

// NewSolver returns scratch space for c's shots. The errors that it finds are those of the observed model. It doesn't
// notice if the other checks are impossible.
func (c *Correlated) NewSolver(stop *interrupt.Line) noise.Solver {
	s := &correlatedSolver{Correlated: c, stop: stop, costs: memory.Make[noise.Cost](len(c.errors.alone))}
	s.observing = newSolver(c.observed, noise.NewReaderOn(c.observed.table, s.costs[:len(c.flips)]), stop)
	s.others = newSolver(c.other, noise.NewReaderOn(c.other.table, s.costs[len(c.flips):]), stop)
	return s
}

func (s *correlatedSolver) Solve(shots []noise.Shot) {
	for i := range shots {
		if shot := &shots[i]; s.hasManyLosses(shot.Events) {
			s.addToBeliefGroup(shot, nil)
		} else {
			s.solveInPasses(shot)
		}
	}
	s.solveBeliefGroup()
}

func (s *correlatedSolver) solveInPasses(shot *noise.Shot) {
	s.sortEvents(shot.Events)
	s.observing.reader.ReadCosts(shot.Events, shot.Rates)
	defects, moved := s.observing.absorb(shot.Errors[:0])
	if shot.Errors, shot.IsSolved = s.observing.matcher.match(defects, moved); shot.IsSolved {
		s.reconsider(shot, defects, len(moved))
		s.observing.reader.Verify(shot.Errors)
	}
}

// matchOthers matches the other graph, and leaves the answer in beside, without the free edges that absorb chose.
func (s *correlatedSolver) matchOthers() {
	var left []int32
	left, s.beside = s.others.absorb(s.beside[:0])
	if s.beside = s.beside[:0]; len(left) > 0 {
		s.apply()
		s.beside, _ = s.others.matcher.match(left, s.beside)
		s.takeBack()
	}
}

// reconsider makes the second and the last pass. The answer so far starts with moved free edges, which absorb chose and which
// stay. The rest are the first pass's, and may be replaced.
func (s *correlatedSolver) reconsider(shot *noise.Shot, defects []int32, moved int) {
	first := shot.Errors[moved:]
	if !slices.ContainsFunc(first, func(edge int32) bool { return s.costs[edge] != 0 }) {
		return // the erasures explain it
	}
	s.others.reader.ReadCosts(shot.Events, shot.Rates)
	s.noteObserved(first, shot.Rates)
	s.matchOthers()
	isWeighed := len(s.weigher.caused) > 0
	if isWeighed {
		s.weighCauses(shot.Rates)
		s.discounts = s.discounts[:0]
		s.noteObserved(first, shot.Rates)
	}
	s.noteOthers(shot.Rates)
	isSolved := false
	if s.apply() || isWeighed {
		s.again, isSolved = s.observing.matcher.match(defects, s.again[:0])
	}
	s.takeBack()
	if s.discounts = s.discounts[:0]; isSolved && s.flipsOf(first) != s.flipsOf(s.again) {
		s.decide(shot, moved)
	}
}

func (s *correlatedSolver) noteObserved(edges []int32, ownRates []float64) {
	s.note(edges, 0, s.observing.reader, ownRates)
}

func (s *correlatedSolver) noteOthers(ownRates []float64) {
	s.note(s.beside, int32(len(s.flips)), s.others.reader, ownRates)
}

// note adds the discounts that follow from some edges of one graph.
func (s *correlatedSolver) note(edges []int32, offset int32, reader *noise.Reader, ownRates []float64) {
	for _, edge := range edges {
		now := s.costs[offset+edge]
		if now == 0 {
			continue // an erasure explains it
		}
		// The more of the edge's probability is a herald's, the less it says about the errors without one.
		doubt := int64(reader.Usual[edge] - now)
		from, to := s.implied.Start[offset+edge], s.implied.Start[offset+edge+1]
		parts, implied := s.implied.Index[from:to], s.impliedCosts[from:to]
		if ownRates != nil {
			s.partners.find(s.Correlated, offset+edge, reader.Rates[edge], ownRates)
			parts, implied = s.partners.edges, s.partners.costs
		}
		all := memory.Reserve(s.discounts, len(parts))
		next, costs := all[len(all):len(all)+len(parts)], s.costs
		for i, part := range parts {
			// One that saves nothing is noted too, which is cheaper than to choose.
			next[i].edge, next[i].before = part, costs[part]
			next[i].cost = noise.Cost(min(int64(implied[i])+doubt, int64(costs[part])))
		}
		s.discounts = all[:len(all)+len(next)]
	}
}

// apply lowers the costs, and reports whether an observed edge's is among them.
func (s *correlatedSolver) apply() (isObserved bool) {
	observed, signs := int32(len(s.flips)), int32(0)
	for _, d := range s.discounts {
		s.costs[d.edge] = min(s.costs[d.edge], d.cost)
		signs |= (d.edge - observed) & (d.cost - d.before)
	}
	return signs < 0
}

func (s *correlatedSolver) takeBack() {
	for _, d := range s.discounts {
		s.costs[d.edge] = d.before
	}
}
