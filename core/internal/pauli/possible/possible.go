// Package possible tells whether any errors at all can explain a shot, so that a solver may leave some checks out.
//
// The errors that can always happen conserve some parities of the checks; usually none, or a few. A shot is possible if
// the errors that its heralds hint at can give those parities the values that they have.
package possible

import (
	"slices"

	"qpeel/core/internal/linear/fastest"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// Plan is a model in terms of its conserved parities. Any number of goroutines may share one.
type Plan struct {
	parities int
	// No event from flippingEvents on flips one.
	flippingEvents int32
	// flips lists the parities that each event flips, hints the errors that it makes possible, and columns their parities.
	flips, hints, columns sparse.Lists
}

// NewPlan returns nil if every shot is possible.
func NewPlan(model *noise.Model, stop *interrupt.Line) *Plan {
	paritiesOf, count := conserved(model, stop)
	if count == 0 {
		return nil
	}
	p, sum := &Plan{parities: count}, toggles{isOdd: memory.Make[bool](count)}
	image := func(checks []int32) []int32 {
		for _, check := range checks {
			sum.add(paritiesOf(check))
		}
		return sum.take()
	}
	for j, rate := range model.Rates {
		if rate == 0 {
			p.columns.AddList(image(model.Checks.ChecksOf(int32(j))))
		} else {
			p.columns.End()
		}
	}
	for event := range int32(model.Flips.Len()) {
		p.flips.AddList(image(model.Flips.Of(event)))
		if len(p.flips.Of(event)) > 0 {
			p.flippingEvents = event + 1
		}
		for i, j := range model.Hints.Of(event) {
			if model.HintRates[int(model.Hints.Start[event])+i] > 0 && len(p.columns.Of(j)) > 0 {
				p.hints.Add(j)
			}
		}
		p.hints.End()
	}
	return p
}

// Checker is one goroutine's scratch space.
type Checker struct {
	plan     *Plan
	odd      toggles
	rowOf    []int32 // plus 1, by parity
	rows     []int32
	system   gf2.System
	solution []gf2.Affine
	solver   *fastest.Solver
}

// NewChecker returns scratch space for p's shots.
func (p *Plan) NewChecker(stop *interrupt.Line) *Checker {
	return &Checker{plan: p, odd: toggles{isOdd: memory.Make[bool](p.parities)}, rowOf: memory.Make[int32](p.parities), solver: fastest.New(stop)}
}

// IsPossible takes a shot's events, and its own rates or nil. Those can make an error possible, but one that the model allows
// is taken to be possible in every shot.
func (c *Checker) IsPossible(events []int32, rates []float64) bool {
	for _, event := range events {
		if event < c.plan.flippingEvents {
			c.odd.add(c.plan.flips.Of(event))
		}
	}
	odd := c.odd.take()
	if len(odd) == 0 {
		return true
	}
	s := &c.system
	s.Start, s.Index, c.rows = append(s.Start[:0], 0), s.Index[:0], c.rows[:0]
	for _, parity := range odd {
		c.row(parity)
	}
	for _, event := range events {
		for _, j := range c.plan.hints.Of(event) {
			c.addColumn(j)
		}
	}
	for j, rate := range rates {
		if rate > 0 && len(c.plan.columns.Of(int32(j))) > 0 {
			c.addColumn(int32(j))
		}
	}
	s.RHS = memory.Zeroed(s.RHS, len(c.rows))
	for row, parity := range c.rows {
		s.RHS[row], c.rowOf[parity] = gf2.Affine(gf2.Count(row < len(odd))), 0
	}
	c.solution = memory.Resize(c.solution, s.Columns())
	return c.solver.Solve(s, c.solution) != gf2.Neither
}

func (c *Checker) addColumn(j int32) {
	s, first := &c.system, len(c.system.Index)
	for _, parity := range c.plan.columns.Of(j) {
		s.Index = memory.Append(s.Index, c.row(parity))
	}
	slices.Sort(s.Index[first:])
	s.Start = memory.Append(s.Start, int32(len(s.Index)))
}

func (c *Checker) row(parity int32) int32 {
	if c.rowOf[parity] == 0 {
		c.rows = memory.Append(c.rows, parity)
		c.rowOf[parity] = int32(len(c.rows))
	}
	return c.rowOf[parity] - 1
}

// toggles is a sum of sets of numbers, modulo 2.
type toggles struct {
	isOdd   []bool
	touched []int32
}

func (t *toggles) add(numbers []int32) {
	for _, number := range numbers {
		t.isOdd[number], t.touched = !t.isOdd[number], memory.Append(t.touched, number)
	}
}

// take returns the sum, until the next add, and starts afresh.
func (t *toggles) take() []int32 {
	odd := t.touched[:0]
	for _, number := range t.touched {
		if t.isOdd[number] {
			odd, t.isOdd[number] = append(odd, number), false
		}
	}
	t.touched = t.touched[:0]
	return odd
}
