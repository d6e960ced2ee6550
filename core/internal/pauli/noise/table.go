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
	Costs []Cost

	alwaysFree int
	start      []int32
	effects    []effect
	// erasures has the errors of each event that just makes a few free, with the last repeated. Another's start with Dropped.
	erasures [][4]int32
}

// effect is a hint at an error, or the flip of a check. An event's lie together, so it misses the cache once.
type effect struct {
	target int32
	cost   Cost
}

const flipsCheck Cost = -1

// NewTable works out a model's costs.
func NewTable(model *Model) *Table {
	t := &Table{
		Checks:  model.Checks,
		Costs:   memory.Make[Cost](len(model.Rates)),
		start:   memory.Make[int32](model.Flips.Len() + 1),
		effects: memory.Make[effect](len(model.Flips.Index) + len(model.Hints.Index))[:0],
	}
	for j, rate := range model.Rates {
		if t.Costs[j] = CostOf(rate); t.Costs[j] == 0 {
			t.alwaysFree++
		}
	}
	for event := range int32(model.Flips.Len()) {
		for _, check := range model.Flips.Of(event) {
			t.effects = append(t.effects, effect{check, flipsCheck})
		}
		for i, j := range model.Hints.Of(event) {
			if rate := model.HintRates[int(model.Hints.Start[event])+i]; rate > 0 {
				t.effects = append(t.effects, effect{j, CostOf(rate)})
			}
		}
		t.start[event+1] = int32(len(t.effects))
	}
	t.findErasures()
	return t
}

// findErasures gives the commonest events one shape, since a loop of varying length costs more than the work in it.
func (t *Table) findErasures() {
	t.erasures = memory.Filled(nil, len(t.start)-1, [4]int32{Dropped})
	for event := range t.erasures {
		effects := t.effects[t.start[event]:t.start[event+1]]
		if len(effects) > 0 && len(effects) <= 4 && !slices.ContainsFunc(effects, func(e effect) bool { return e.cost != 0 }) {
			for i := range 4 {
				t.erasures[event][i] = effects[min(i, len(effects)-1)].target
			}
		}
	}
}

// Counting returns the same table with one cost for every error that can happen, and none for one that is hinted at.
func (t *Table) Counting() *Table {
	counting := &Table{Checks: t.Checks, Costs: memory.Make[Cost](len(t.Costs)), start: t.start, effects: memory.Make[effect](len(t.effects))}
	for j, cost := range t.Costs {
		switch cost {
		case 0:
			counting.alwaysFree++
		case Never:
			counting.Costs[j] = Never
		default:
			counting.Costs[j] = Unit
		}
	}
	for i, e := range t.effects {
		counting.effects[i] = effect{e.target, min(e.cost, 0)}
	}
	counting.findErasures()
	return counting
}

// Heralds counts the events that hint at some error.
func (t *Table) Heralds(events []int32) (count int) {
	for _, event := range events {
		if first, end := t.start[event], t.start[event+1]; first < end && t.effects[end-1].cost != flipsCheck {
			count++
		}
	}
	return count
}
