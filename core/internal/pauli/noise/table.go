package noise

import (
	"slices"

	"qpeel/core/internal/support/memory"
	"qpeel/core/tanner"
)

// Table is a Model made ready for shots. Any number of goroutines may share one.
type Table struct {
	Checks *tanner.Graph
	// Costs holds each error's while no event hints at it.
	Costs   []Cost
	Sources *Sources

	alwaysFree int
	isCounting bool
	// No event from FlippingEvents on flips a check.
	FlippingEvents int32
	start          []int32
	// effects has room for a whole run past its end.
	effects []Effect
	digests []digest
}

// digest has the errors of an event that just makes a few free, with the last repeated. Another's starts with its kind.
type digest [4]int32

// The kinds are negative, and the last two have a bit of their own.
const (
	doesNothing = -4
	flipsOne    = doesNothing | 1 // and then the check
	doesMore    = doesNothing | 2 // and then where its effects start and end
)

// Effect gives an error another chance to happen, of that cost. In a Table it may be the flip of a check instead, and an
// event's lie together, so that it misses the cache once.
type Effect struct {
	Target int32
	Cost   Cost
}

// run is how many effects are copied at once, since a loop of varying length costs more than the work in it.
const run = 8

const flipsCheck Cost = -1

// NewTable works out a model's costs.
func NewTable(model *Model) *Table {
	t := &Table{
		Checks:  model.Checks,
		Sources: model.Sources,
		Costs:   memory.Make[Cost](len(model.Rates)),
		start:   memory.Make[int32](model.Flips.Len() + 1),
		effects: memory.Make[Effect](len(model.Flips.Index) + len(model.Hints.Index) + run)[:0],
	}
	for j, rate := range model.Rates {
		if t.Costs[j] = CostOf(rate); t.Costs[j] == 0 {
			t.alwaysFree++
		}
	}
	for event := range int32(model.Flips.Len()) {
		for _, check := range model.Flips.Of(event) {
			t.effects, t.FlippingEvents = append(t.effects, Effect{check, flipsCheck}), event+1
		}
		for i, j := range model.Hints.Of(event) {
			if rate := model.HintRates[int(model.Hints.Start[event])+i]; rate > 0 {
				t.effects = append(t.effects, Effect{j, CostOf(rate)})
			}
		}
		t.start[event+1] = int32(len(t.effects))
	}
	t.digestEvents()
	return t
}

// digestEvents gives the commonest events one shape, so that reading them takes few branches.
func (t *Table) digestEvents() {
	t.digests = memory.Make[digest](len(t.start) - 1)
	for event := range t.digests {
		switch effects := t.effects[t.start[event]:t.start[event+1]]; {
		case len(effects) == 0:
			t.digests[event] = digest{doesNothing}
		case len(effects) == 1 && effects[0].Cost == flipsCheck:
			t.digests[event] = digest{flipsOne, effects[0].Target}
		case len(effects) > 4 || slices.ContainsFunc(effects, func(e Effect) bool { return e.Cost != 0 }):
			t.digests[event] = digest{doesMore, t.start[event], t.start[event+1]}
		default:
			for i := range 4 {
				t.digests[event][i] = effects[min(i, len(effects)-1)].Target
			}
		}
	}
}

// Counting returns the same table with one cost for every error that can happen, and none for one that is hinted at.
func (t *Table) Counting() *Table {
	counting := &Table{Checks: t.Checks, Costs: memory.Make[Cost](len(t.Costs)), FlippingEvents: t.FlippingEvents, start: t.start, effects: memory.Make[Effect](len(t.effects) + run)[:len(t.effects)]}
	counting.Sources, counting.alwaysFree, counting.isCounting = t.Sources, t.alwaysFree, true
	evenOut(counting.Costs[:copy(counting.Costs, t.Costs)])
	for i, e := range t.effects {
		counting.effects[i] = Effect{e.Target, min(e.Cost, 0)}
	}
	counting.digestEvents()
	return counting
}

// evenOut gives the same cost to every error that is neither free nor impossible.
func evenOut(costs []Cost) {
	for j, cost := range costs {
		if cost != 0 && cost != Never {
			costs[j] = Unit
		}
	}
}

// Heralds counts the events that hint at some error.
func (t *Table) Heralds(events []int32) (count int) {
	for _, event := range events {
		if first, end := t.start[event], t.start[event+1]; first < end && t.effects[end-1].Cost != flipsCheck {
			count++
		}
	}
	return count
}
