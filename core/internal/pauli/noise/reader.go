package noise

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
)

// Reader holds what one shot's events say. Its work follows the number of events, not the size of the model, unless the shot
// has rates of its own.
type Reader struct {
	// Costs holds each error's in this shot.
	Costs []Cost
	// Usual holds what each would cost without the events, and Rates is nil unless those costs come from the shot's own rates.
	Usual []Cost
	Rates []float64
	// Defects lists the checks that are flipped.
	Defects []int32
	// Lowered lists the errors that cost less than usual, and Free those that cost nothing. ReadCosts leaves both unfinished.
	Lowered, Free []int32

	table *Table
	// usuallyFree counts the errors at the start of Free whose usual cost is 0.
	usuallyFree int
	// These are made for the first shot with rates of its own. every lists all errors.
	ownRates []float64
	ownCosts []Cost
	every    []int32
	// erased has the errors of each erasure that the lists don't have yet.
	erased   []digest
	isListed []bool
	others   [][2]int32
	hints    []Effect
	isOdd    []uint8
}

// NewReader returns scratch space for the shots of table.
func NewReader(table *Table) *Reader { return NewReaderOn(table, memory.Make[Cost](len(table.Costs))) }

// NewReaderOn is NewReader for a caller that supplies the memory for Costs.
func NewReaderOn(table *Table, costs []Cost) *Reader {
	n := len(table.Costs)
	r := &Reader{
		Costs:    costs[:n],
		Lowered:  memory.Make[int32](n + 1)[:0],
		Free:     memory.Make[int32](n + 1)[:0],
		table:    table,
		isListed: memory.Make[bool](n),
		isOdd:    memory.Make[uint8](table.Checks.Checks()),
	}
	r.startFrom(table.Costs)
	return r
}

// startFrom sets the usual costs, and forgets all events.
func (r *Reader) startFrom(usual []Cost) {
	r.Usual, r.Lowered, r.Free = usual, r.Lowered[:0], r.Free[:0]
	copy(r.Costs, usual)
	clear(r.isListed)
	for j, cost := range usual {
		if cost == 0 {
			r.isListed[j], r.Free = true, append(r.Free, int32(j))
		}
	}
	r.usuallyFree = len(r.Free)
}

// readRates works out the usual costs of a shot with rates of its own.
func (r *Reader) readRates(rates []float64) {
	if n := len(r.Costs); r.ownRates == nil {
		r.ownRates, r.ownCosts, r.every = memory.Make[float64](n), memory.Make[Cost](n), memory.Make[int32](n)
		for j := range r.every {
			r.every[j] = int32(j)
		}
	}
	r.Rates = r.ownRates
	r.table.Sources.AllRates(r.Rates, rates)
	if quickCosts(r.ownCosts, r.Rates); r.table.isCounting {
		evenOut(r.ownCosts)
	}
	r.startFrom(r.ownCosts)
}

// Changed lists the errors whose costs may differ from the table's. It needs the lists finished.
func (r *Reader) Changed() []int32 {
	if r.Rates != nil {
		return r.every
	}
	return r.Lowered
}

// FreedByRates counts the errors that the shot's own rates make free.
func (r *Reader) FreedByRates() int {
	if r.Rates == nil {
		return 0
	}
	return r.usuallyFree
}

// Read forgets the shot before, and takes in the Events and the Rates of this one.
func (r *Reader) Read(events []int32, rates []float64) {
	r.ReadCosts(events, rates)
	r.FinishLists()
}

// Freed counts the errors that cost nothing in this shot, but not in every shot. It needs the lists finished.
func (r *Reader) Freed() int { return len(r.Free) - r.table.alwaysFree }

// ReadCosts is Read for a solver that may not need the lists.
func (r *Reader) ReadCosts(events []int32, rates []float64) {
	switch {
	case rates != nil:
		r.readRates(rates)
	case r.Rates != nil:
		r.Rates = nil
		r.startFrom(r.table.Costs)
	default:
		r.forget()
	}
	r.sort(events)
	costs := memory.Trust(r.Costs)
	for i := range r.erased {
		own := &r.erased[i]
		a, b, c, d := costs.At(own[0]), costs.At(own[1]), costs.At(own[2]), costs.At(own[3])
		*a, *b, *c, *d = 0, 0, 0, 0
	}
	if len(r.others) > 0 {
		r.readOthers()
	}
	r.cancelPairs()
}

// ReadDefects takes in only the flips of a shot's events, and leaves the costs as they are.
func (r *Reader) ReadDefects(events []int32) {
	t, defects := r.table, r.Defects[:0]
	for _, event := range events {
		if event >= t.FlippingEvents {
			continue
		}
		for i := t.start[event]; i < t.start[event+1] && t.effects[i].Cost == flipsCheck; i++ {
			defects = memory.Append(defects, t.effects[i].Target)
		}
	}
	r.Defects = defects
	r.cancelPairs()
}

func (r *Reader) cancelPairs() {
	flipped, isOdd, count := r.Defects, r.isOdd, 0
	for _, check := range flipped {
		isOdd[check] ^= 1
	}
	for _, check := range flipped {
		flipped[count] = check
		count += int(isOdd[check])
		isOdd[check] = 0
	}
	r.Defects = flipped[:count]
}

// sort looks up what each event does, and files it as an erasure, as a flipped check, or under others.
func (r *Reader) sort(events []int32) {
	r.erased, r.Defects, r.others = memory.Resize(r.erased, len(events)), memory.Resize(r.Defects, len(events)), memory.Resize(r.others, len(events))
	// A loop of its own, so that these loads, which miss the cache, needn't wait for any store's address.
	all, digests := r.erased, r.table.digests
	for i, event := range events {
		all[i] = digests[event]
	}
	erasures, flips, others := deal(all, memory.Trust(r.Defects), memory.Trust(r.others))
	r.erased, r.Defects, r.others = all[:erasures], r.Defects[:flips], r.others[:others]
}

// deal moves the erasures to the start of all, and the other digests to the two lists. If it were inlined, the compiler
// would keep its counters in memory.
//
//go:noinline
func deal(all []digest, flipped memory.Unchecked[int32], more memory.Unchecked[[2]int32]) (erasures, flips, others int32) {
	for i := range all {
		own := &all[i]
		if kind := own[0]; kind < 0 {
			*flipped.At(flips), *more.At(others) = own[1], [2]int32(own[1:3])
			flips, others = flips+kind&1, others+kind>>1&1
		} else {
			all[erasures] = *own
			erasures++
		}
	}
	return erasures, flips, others
}

func (r *Reader) readOthers() {
	effects, hints := r.table.effects, r.hints[:0]
	for _, own := range r.others {
		from, to := own[0], own[1]
		for ; from < to && effects[from].Cost == flipsCheck; from++ {
			r.Defects = memory.Append(r.Defects, effects[from].Target)
		}
		for ; from < to; from += run {
			if len(hints)+run > cap(hints) {
				hints = memory.Reserve(hints, run)
			}
			next := *(*[run]Effect)(effects[from : from+run])
			*(*[run]Effect)(hints[len(hints) : len(hints)+run]) = next
			hints = hints[:len(hints)+int(min(run, to-from))]
		}
	}
	r.hints = hints
	r.Hint(hints)
}

func (r *Reader) forget() {
	costs, usual := r.Costs, r.Usual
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
	r.Lowered, r.Free = r.Lowered[:0], r.Free[:r.usuallyFree]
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

// AppendChanged is faster than FinishLists and Changed, but may list an error several times.
func (r *Reader) AppendChanged(list []int32) []int32 {
	if r.Rates != nil {
		return append(memory.Reserve(list, len(r.every)), r.every...)
	}
	list = append(memory.Reserve(list, len(r.Lowered)+len(digest{})*len(r.erased)), r.Lowered...)
	for i := range r.erased {
		list = append(list, r.erased[i][0], r.erased[i][1], r.erased[i][2], r.erased[i][3])
	}
	return list
}

// Hint makes some errors cheaper, until the next shot. It uses up the hints.
func (r *Reader) Hint(hints []Effect) {
	costs, usual := r.Costs, memory.Trust(r.Usual)
	for i, hint := range hints {
		// OneOf, for costs. It has no min or max, which would become branches.
		before := costs[hint.Target]
		gap := before - hint.Cost
		sign := gap >> 31
		now := hint.Cost + gap&sign + softAt(uint32(before)+uint32(hint.Cost)) - softAt(uint32(gap^sign-sign))
		now &^= now >> 31
		costs[hint.Target] = now
		isFirst, isFree := ^(before-*usual.At(hint.Target))>>31&1, (now-1)>>31&2
		hints[i].Cost = (now - before) >> 31 & (isFirst | isFree)
	}
	// Each list has room for every error and one more, so it is always written, and grows only if it should.
	lowered, free := memory.Trust(r.Lowered[:cap(r.Lowered)]), memory.Trust(r.Free[:cap(r.Free)])
	lowereds, frees := int32(len(r.Lowered)), int32(len(r.Free))
	for _, hint := range hints {
		*lowered.At(lowereds), *free.At(frees) = hint.Target, hint.Target
		lowereds, frees = lowereds+hint.Cost&1, frees+hint.Cost>>1
	}
	r.Lowered, r.Free = r.Lowered[:lowereds], r.Free[:frees]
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
