package sliding

import (
	"math"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/search"
	"qpeel/core/internal/support/memory"
)

// A window's answer differs from the true errors by closed loops, which decoding the whole would suffer too, and by chains
// that leave through the window's open end. If every chain from the commit region to that end has as many faults as a
// logical, it takes as many faults to mislead the window as to mislead any decoder.

const (
	// evenRate is given to every error, so that the cheapest logical is the one with the fewest.
	evenRate = 0.001
	// leastHint is the chance from which an error counts as a part of the fault that an event reports. Unlikelier ones take
	// further faults, such as a loss that was missed.
	leastHint = 0.01
	// endless is a depth that makes a single window of any circuit.
	endless = math.MaxInt32
)

// depth returns the number of faults that a buffer must have room for, and the most detectors between the first and the last
// check of a lightest logical. Observables may have different distances, and the largest counts.
func (t *timeline) depth() (faults, duration int) {
	switch {
	case t.HasLikelyErrors: // which of them flip only observables depends on the whole circuit
		return endless, t.detectors
	case t.noise == nil:
		return 1, 0
	}
	// Where rates differ, a chain of the likeliest errors must also cost as much as a logical.
	cheapest := noise.Never
	for j, rate := range t.observed.Rates {
		if len(t.observed.Checks.ChecksOf(int32(j))) > 1 {
			cheapest = min(cheapest, noise.CostOf(rate))
		}
	}
	even := *t.observed
	even.Rates = memory.Filled(nil, len(even.Rates), evenRate)
	byCount, duration := t.distance(&even, noise.CostOf(evenRate))
	byCost := 0
	if cheapest != noise.Never {
		byCost, _ = t.distance(t.observed, max(cheapest, 1))
	}
	return max(byCount, byCost, 2) - 1, duration
}

// distance is depth for one way to price errors, in units of some cost.
func (t *timeline) distance(model *noise.Model, unit noise.Cost) (most, duration int) {
	lightest := map[int32]int{}
	for _, logical := range search.LightLogicals(model, t.stop) {
		cost, isFlipped, first, last := 0, map[int32]bool{}, t.detectors, 0
		for _, j := range logical {
			cost += int(noise.CostOf(model.Rates[j]))
			for _, k := range model.Observables.ChecksOf(j) {
				isFlipped[k] = !isFlipped[k]
			}
			for _, check := range model.Checks.ChecksOf(j) {
				detector := t.detectorsBefore(t.placeOfObserved[check])
				first, last = min(first, detector), max(last, detector)
			}
		}
		duration = max(duration, last-first)
		for k, isOdd := range isFlipped {
			if known, isKnown := lightest[k]; isOdd && (!isKnown || cost < known) {
				lightest[k] = cost
			}
		}
	}
	for _, cost := range lightest {
		most = max(most, min(cost/int(unit), endless))
	}
	return most, duration
}

// reach returns the first cut that no chain of so many faults crosses, if it starts before another cut. A fault is an
// error, or all that one event hints at: a lost atom may leave errors in several rounds.
func (t *timeline) reach(cut int32, faults int) int32 {
	if faults == endless {
		return t.last()
	}
	end := t.spill[cut]
	if t.observed == nil {
		for range faults - 1 {
			end = t.spill[end]
		}
		return end
	}
	model, isReached, isUsed := t.observed, map[int32]bool{}, map[int32]bool{}
	var front, next []int32
	visit := func(j int32) {
		for _, check := range model.Checks.ChecksOf(j) {
			if place := t.placeOfObserved[check]; place >= cut && !isReached[check] {
				isReached[check], next, end = true, memory.Append(next, check), max(end, place+1)
			}
		}
	}
	for _, check := range t.checkAt[t.back(cut):cut] {
		if t.isObserved[check] {
			next = memory.Append(next, t.observedOf[check])
		}
	}
	for ; faults > 0 && len(next) > 0; faults-- {
		t.stop.Poll()
		front, next = next, front[:0]
		for _, check := range front {
			for _, j := range model.Checks.VariablesOf(check) {
				visit(j)
				for _, event := range t.hintersOf.Of(j) {
					if !isUsed[event] {
						isUsed[event] = true
						for _, other := range t.hinted.Of(event) {
							visit(other)
						}
					}
				}
			}
		}
	}
	return end
}
