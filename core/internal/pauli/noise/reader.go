package noise

import (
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
	return t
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

// Reader holds what one shot's events say. Its work follows the number of events, not the size of the model.
type Reader struct {
	// Costs holds each error's in this shot.
	Costs []Cost
	// Defects lists the checks that are flipped.
	Defects []int32
	// Lowered lists the errors that cost less than usual, and Free those that cost nothing.
	Lowered, Free []int32

	table *Table
	isOdd []uint8
}

// NewReader returns scratch space for the shots of table.
func NewReader(table *Table) *Reader { return NewReaderOn(table, memory.Make[Cost](len(table.Costs))) }

// NewReaderOn is NewReader with the place for its Costs.
func NewReaderOn(table *Table, costs []Cost) *Reader {
	n := len(table.Costs)
	free := memory.Make[int32](n)[:0]
	for j, cost := range table.Costs {
		if cost == 0 {
			free = append(free, int32(j))
		}
	}
	return &Reader{
		Costs:   costs[:copy(costs, table.Costs)],
		Lowered: memory.Make[int32](n)[:0],
		Free:    free,
		table:   table,
		isOdd:   memory.Make[uint8](table.Checks.Checks()),
	}
}

// Read forgets the shot before, and takes in this one.
func (r *Reader) Read(events []int32) {
	t := r.table
	for _, j := range r.Lowered {
		r.Costs[j] = t.Costs[j]
	}
	r.Lowered, r.Free = r.Lowered[:0], r.Free[:t.alwaysFree]
	flipped := r.Defects[:0]
	for _, event := range events {
		for _, e := range t.effects[t.start[event]:t.start[event+1]] {
			switch e.cost {
			case flipsCheck:
				r.isOdd[e.target] ^= 1
				flipped = memory.Append(flipped, e.target)
			case 0:
				r.Lower(e.target, 0)
			default:
				r.Lower(e.target, costOfOne(r.Costs[e.target], e.cost))
			}
		}
	}
	count := 0
	for _, check := range flipped {
		flipped[count] = check
		count += int(r.isOdd[check])
		r.isOdd[check] = 0
	}
	r.Defects = flipped[:count]
}

// Lower makes error j cost no more than that, until the next shot.
func (r *Reader) Lower(j int32, cost Cost) {
	before := r.Costs[j]
	if cost >= before {
		return
	}
	if before == r.table.Costs[j] {
		r.Lowered = append(r.Lowered, j)
	}
	if cost == 0 {
		r.Free = append(r.Free, j)
	}
	r.Costs[j] = cost
}

// Verify panics unless the errors flip just the defects, so that no fault in a solver can pass as a solved shot.
func (r *Reader) Verify(errors []int32) {
	isOdd, odd := r.isOdd, len(r.Defects)
	for _, check := range r.Defects {
		isOdd[check] = 1
	}
	for _, j := range errors {
		for _, check := range r.table.Checks.ChecksOf(j) {
			odd += 1 - 2*int(isOdd[check])
			isOdd[check] ^= 1
		}
	}
	if odd != 0 {
		panic("a solver's correction misses the syndrome")
	}
}
