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

// times is a set of an event's causes, with a bit for each. Causes that have the same errors share one.
type times = uint64

const (
	anyTime = ^times(0)
	// An event with more different causes than mostTimes is left to its hints.
	mostTimes = 64
	// A cause below leastShare of its event's likeliest is rare, such as a leak where nearly all atoms are lost. It might excuse any
	// conflict, so it counts as independent errors instead, at its own rate.
	leastShare = 0.005
)

// hints lists some errors for each event, with a rate for each entry.
type hints struct {
	sparse.Lists
	rates []float64
	// firstEvent is that of the first entry in the wider model.
	firstEvent int32
}

func (h *hints) add(j int32, rate float64) {
	h.Add(j)
	h.rates = memory.Append(h.rates, rate)
}

// Plan is a model's causes made ready for shots. Any number of goroutines may share one.
type Plan struct {
	model *noise.Model
	// claims has the errors of each event's causes, and rare those of its rare ones. timesOf has the causes of each claim.
	claims, rare hints
	timesOf      []times
	// contested lists each event's claims that can be in a conflict.
	contested sparse.Lists
	// distance is 0 unless KeepDistance has set it.
	distance int

	// The rest is made when first needed, as most runs at low noise never do.
	planner Planner
	mutex   sync.Mutex
	// wider is the model with a further event for each entry of claims and of rare, which hints at that error alone.
	wider     *noise.Model
	table     *noise.Table
	again     noise.Plan
	againGaps gaps.Plan
	// other and causes are kept until bothBases has been made of them.
	other     *noise.Model
	causes    noise.Causes
	bothBases *Plan
}

// Planner makes the solvers that answer a shot again. Their errors must be those of the model.
type Planner struct {
	Plan     func(model *noise.Model, stop *interrupt.Line) noise.Plan
	WithGaps func(plan noise.Plan, model *noise.Model) (gaps.Plan, error)
}

// NewPlan takes the model whose errors a solver answers with. An event with causes must flip no check. Errors of
// the causes past the model's last are ignored. It returns nil if no answer can have a conflict.
func NewPlan(model *noise.Model, causes noise.Causes, planner Planner) *Plan {
	if len(causes.Rates) == 0 {
		return nil
	}
	p, events := &Plan{model: model, planner: planner}, int32(model.Flips.Len())
	sources := memory.Make[source](len(model.Rates))
	for event := range events {
		if int(event) < causes.OfEvent.Len() {
			p.addEvent(event, &causes, sources)
		}
		p.claims.End()
		p.rare.End()
		p.contested.End()
	}
	if len(p.contested.Index) == 0 {
		return nil
	}
	p.claims.firstEvent, p.rare.firstEvent = events, events+int32(len(p.claims.Index))
	return p
}

// source says which of one event's causes have some error. rare is the chance of the rare ones among those.
type source struct {
	times times
	rare  float64
}

// addEvent takes scratch space with an entry for each error.
func (p *Plan) addEvent(event int32, causes *noise.Causes, sources []source) {
	own, hinted, most := causes.OfEvent.Of(event), p.model.Hints.Of(event), 0.0
	if len(own) == 0 {
		return
	}
	for _, cause := range own {
		most = max(most, causes.Rates[cause])
	}
	for _, j := range hinted {
		sources[j] = source{}
	}
	var different [][]int32
	for _, cause := range own {
		errors := causes.Edges.Of(cause)
		end, _ := slices.BinarySearch(errors, int32(len(sources)))
		switch errors = errors[:end]; {
		case causes.Rates[cause] < leastShare*most:
			for _, j := range errors {
				sources[j].rare += causes.Rates[cause]
			}
		case slices.ContainsFunc(different, func(other []int32) bool { return slices.Equal(other, errors) }):
		case len(different) == mostTimes:
			return
		default:
			for _, j := range errors {
				sources[j].times |= 1 << len(different)
			}
			different = append(different, errors)
		}
	}
	first, every, common := len(p.timesOf), anyTime>>(mostTimes-len(different)), anyTime
	for i, j := range hinted {
		s, rate := sources[j], p.model.HintRates[int(p.model.Hints.Start[event])+i]
		if s.times == 0 {
			p.rare.add(j, rate)
			continue
		}
		if s.rare > 0 {
			p.rare.add(j, min(s.rare, 1)/2)
		}
		if s.times == every {
			s.times = anyTime
		}
		p.claims.add(j, rate)
		p.timesOf, common = memory.Append(p.timesOf, s.times), common&s.times
	}
	for claim := first; common == 0 && claim < len(p.timesOf); claim++ {
		if p.timesOf[claim] != anyTime {
			p.contested.Add(int32(claim))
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
	for _, h := range []*hints{&p.claims, &p.rare} {
		for i, j := range h.Index {
			wider.Flips.End()
			wider.Hints.AddList([]int32{j})
			wider.HintRates = memory.Append(wider.HintRates, h.rates[i])
		}
	}
	p.wider, p.table = &wider, noise.NewTable(&wider)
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
