package once

import (
	"slices"
	"sync"

	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// times is a set of an event's causes, with a bit for each. Causes that have the same errors share one. An event with more
// than 64 different causes is left to its hints.
type times = uint64

const anyTime = ^times(0)

// Plan is a model's causes made ready for shots. Any number of goroutines may share one.
type Plan struct {
	model *noise.Model
	// claims lists the errors that each event with causes hints at. timesOf has, for each claim, the causes that have its error.
	claims  sparse.Lists
	timesOf []times
	// contested lists each event's claims that can be in a conflict.
	contested sparse.Lists

	// The rest is made when first needed, as most runs at low noise never do.
	planner Planner
	mutex   sync.Mutex
	// wider is the model with an event for each claim, from firstClaim on, which hints at that error alone.
	wider      *noise.Model
	firstClaim int32
	table      *noise.Table
	again      noise.Plan
	againGaps  gaps.Plan
}

// Planner makes the solvers that answer a shot again. Their errors must be those of the model.
type Planner struct {
	Plan     func(model *noise.Model, stop *interrupt.Line) noise.Plan
	WithGaps func(plan noise.Plan, model *noise.Model) (gaps.Plan, error)
}

// NewPlan takes the model whose errors a solver answers with. An event with causes must flip no check, and errors of the causes
// past the model's last are ignored. It returns nil if no answer can have a conflict.
func NewPlan(model *noise.Model, causes noise.Causes, planner Planner) *Plan {
	if len(causes.Rates) == 0 {
		return nil
	}
	p := &Plan{model: model, planner: planner, firstClaim: int32(model.Flips.Len())}
	timesOf := memory.Make[times](len(model.Rates))
	for event := range p.firstClaim {
		if int(event) < causes.OfEvent.Len() {
			p.addClaims(model.Hints.Of(event), &causes, causes.OfEvent.Of(event), timesOf)
		}
		p.claims.End()
		p.contested.End()
	}
	if len(p.contested.Index) == 0 {
		return nil
	}
	return p
}

// addClaims takes an event's hints and its own causes. timesOf is scratch space with a zero for each error.
func (p *Plan) addClaims(hints []int32, causes *noise.Causes, own []int32, timesOf []times) {
	var different [][]int32
	for _, cause := range own {
		errors := causes.Edges.Of(cause)
		end, _ := slices.BinarySearch(errors, int32(len(timesOf)))
		if !slices.ContainsFunc(different, func(other []int32) bool { return slices.Equal(other, errors[:end]) }) {
			if different = append(different, errors[:end]); len(different) > 64 {
				return
			}
		}
	}
	if len(different) == 0 {
		return
	}
	for bit, errors := range different {
		for _, j := range errors {
			timesOf[j] |= 1 << bit
		}
	}
	first, every, common := len(p.timesOf), anyTime>>(64-len(different)), anyTime
	for _, j := range hints {
		own := timesOf[j]
		if own == every || own == 0 {
			own = anyTime
		}
		p.claims.Add(j)
		p.timesOf, common = memory.Append(p.timesOf, own), common&own
	}
	for claim := first; common == 0 && claim < len(p.timesOf); claim++ {
		if p.timesOf[claim] != anyTime {
			p.contested.Add(int32(claim))
		}
	}
	for _, errors := range different {
		for _, j := range errors {
			timesOf[j] = 0
		}
	}
}

// widen makes the wider model and its table.
func (p *Plan) widen() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.table != nil {
		return
	}
	// The lists are clipped, so that adding to one copies it.
	m, wider := p.model, *p.model
	wider.Flips = sparse.Lists{Start: slices.Clip(m.Flips.Start), Index: m.Flips.Index}
	wider.Hints, wider.HintRates = sparse.Lists{Start: slices.Clip(m.Hints.Start), Index: slices.Clip(m.Hints.Index)}, slices.Clip(m.HintRates)
	for event := range p.firstClaim {
		for i, j := range p.claims.Of(event) {
			wider.Flips.End()
			wider.Hints.AddList([]int32{j})
			wider.HintRates = memory.Append(wider.HintRates, m.HintRates[int(m.Hints.Start[event])+i])
		}
	}
	p.wider, p.table = &wider, noise.NewTable(&wider)
}

// rateOf returns the chance that a claim's error happens because of its event. It needs the wider model.
func (p *Plan) rateOf(claim int32) float64 {
	return p.wider.HintRates[len(p.model.HintRates)+int(claim)]
}

// planAgain returns the plans for the wider model. That with gaps is nil until it is wanted.
func (p *Plan) planAgain(wantsGaps bool, stop *interrupt.Line) (noise.Plan, gaps.Plan) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.again == nil {
		p.again = p.planner.Plan(p.wider, stop)
	}
	if wantsGaps && p.againGaps == nil {
		plan, err := p.planner.WithGaps(p.again, p.wider)
		if err != nil {
			panic(err) // the first solver has gaps, so only memory can be at fault, and interrupt.Catch knows that
		}
		p.againGaps = plan
	}
	return p.again, p.againGaps
}
