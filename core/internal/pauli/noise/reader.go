package noise

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
)

// Reader holds what one shot's events say. Its work follows the number of events, not the size of the model.
type Reader struct {
	// Costs holds each error's in this shot.
	Costs []Cost
	// Defects lists the checks that are flipped.
	Defects []int32
	// Lowered lists the errors that cost less than usual, and Free those that cost nothing. ReadCosts leaves both unfinished.
	Lowered, Free []int32

	table *Table
	// erased has the errors of each erasure that the lists don't have yet.
	erased   [][4]int32
	isListed []bool
	others   []int32
	isOdd    []uint8
}

// NewReader returns scratch space for the shots of table.
func NewReader(table *Table) *Reader { return NewReaderOn(table, memory.Make[Cost](len(table.Costs))) }

// NewReaderOn is NewReader with the place for its Costs.
func NewReaderOn(table *Table, costs []Cost) *Reader {
	n := len(table.Costs)
	r := &Reader{
		Costs:    costs[:copy(costs, table.Costs)],
		Lowered:  memory.Make[int32](n)[:0],
		Free:     memory.Make[int32](n + 1)[:0],
		table:    table,
		isListed: memory.Make[bool](n),
		isOdd:    memory.Make[uint8](table.Checks.Checks()),
	}
	for j, cost := range table.Costs {
		if r.isListed[j] = cost == 0; cost == 0 {
			r.Free = append(r.Free, int32(j))
		}
	}
	return r
}

// Read forgets the shot before, and takes in this one.
func (r *Reader) Read(events []int32) {
	r.ReadCosts(events)
	r.FinishLists()
}

// ReadCosts is Read for a solver that may not need the lists.
func (r *Reader) ReadCosts(events []int32) {
	t := r.table
	r.forget()
	r.erased, r.others = memory.Resize(r.erased, len(events)), memory.Resize(r.others, len(events))
	// A loop of its own, so that these loads, which miss the cache, needn't wait for any store's address.
	for i, event := range events {
		r.erased[i] = t.erasures[event]
	}
	erasures, others := 0, 0
	for i, own := range r.erased {
		if own[0] == Dropped {
			r.others[others] = events[i]
			others++
			continue
		}
		r.Costs[own[0]], r.Costs[own[1]], r.Costs[own[2]], r.Costs[own[3]] = 0, 0, 0, 0
		r.erased[erasures] = own
		erasures++
	}
	r.erased = r.erased[:erasures]

	flipped := r.Defects[:0]
	for _, event := range r.others[:others] {
		for _, e := range t.effects[t.start[event]:t.start[event+1]] {
			switch e.cost {
			case flipsCheck:
				r.isOdd[e.target] ^= 1
				flipped = memory.Append(flipped, e.target)
			case 0:
				r.lower(e.target, 0)
			default:
				r.Hint(e.target, e.cost)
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

func (r *Reader) forget() {
	costs, usual := r.Costs, r.table.Costs
	if 32*(len(r.Lowered)+4*len(r.erased)) > len(costs) {
		copy(costs, usual)
	} else {
		for _, j := range r.Lowered {
			costs[j] = usual[j]
		}
		for _, own := range r.erased {
			costs[own[0]], costs[own[1]], costs[own[2]], costs[own[3]] = usual[own[0]], usual[own[1]], usual[own[2]], usual[own[3]]
		}
	}
	r.Lowered, r.Free = r.Lowered[:0], r.Free[:r.table.alwaysFree]
}

// RoughlyFree is about the length of Free, before FinishLists.
func (r *Reader) RoughlyFree() int { return len(r.Free) + 2*len(r.erased) }

// FinishLists completes Lowered and Free.
func (r *Reader) FinishLists() {
	// Erasures are taken in first, so no other event has listed their errors.
	free, before := r.Free[:cap(r.Free)], len(r.Free)
	count := before
	for i := range r.erased {
		for _, j := range &r.erased[i] {
			free[count] = j
			count += gf2.Count(!r.isListed[j])
			r.isListed[j] = true
		}
	}
	for _, j := range free[before:count] {
		r.isListed[j] = false
	}
	r.Lowered, r.Free, r.erased = append(r.Lowered, free[before:count]...), free[:count], r.erased[:0]
}

// Hint gives error j another chance to happen, of that cost.
func (r *Reader) Hint(j int32, cost Cost) { r.lower(j, costOfOne(r.Costs[j], cost)) }

// lower makes error j cost no more than that, until the next shot.
func (r *Reader) lower(j int32, cost Cost) {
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
