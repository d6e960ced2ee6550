package sliding

import (
	"maps"
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// This file has the events of a part. An atom is reported some time after it has gone, so they may read later detectors and
// reports than the part has checks.

func sortedKeys[V any](m map[int32]V) []int32 { return slices.Sorted(maps.Keys(m)) }

func (c *cutter) need(events []int32) {
	c.needed = append(memory.Reserve(c.needed, len(events)), events...)
}

// cutEvents adds the events that the needed conjunctions name, finds the inputs of all, and writes the conditions.
func (c *cutter) cutEvents() {
	conjunctions, detectors := c.erasures.Conjunctions, int32(c.detectors)
	events, isNeeded := detectors+int32(conjunctions.Checks()), map[int32]bool{}
	now := c.detectorsBefore(c.start)
	c.first = position{now, c.reportsBefore(now)}
	end := c.first
	for i := 0; i < len(c.needed); i++ {
		switch event := c.needed[i]; {
		case event < detectors:
			c.first.detectors, end.detectors = min(c.first.detectors, int(event)), max(end.detectors, int(event)+1)
		case event >= events:
			c.first.reports, end.reports = min(c.first.reports, int(event-events)), max(end.reports, int(event-events)+1)
		case !isNeeded[event]:
			isNeeded[event] = true
			for _, literal := range conjunctions.VariablesOf(event - detectors) {
				c.needed = memory.Append(c.needed, literal>>1)
			}
		}
	}
	c.inputs, c.conjunctions = end.plus(-1, c.first), sortedKeys(isNeeded)
	ownEvents := int32(c.inputs.detectors + c.carriedIn + len(c.conjunctions))
	for _, event := range c.conjunctions {
		for _, literal := range conjunctions.VariablesOf(event - detectors) {
			if named := literal >> 1; named < events {
				c.conditions.Add(c.event(named)<<1 | literal&1)
			} else {
				c.conditions.Add((ownEvents+named-events-int32(c.first.reports))<<1 | literal&1)
			}
		}
		c.conditions.End()
	}
}

// event returns the part's number for one that it needs.
func (c *cutter) event(event int32) int32 {
	if int(event) < c.detectors {
		return event - int32(c.first.detectors)
	}
	i, _ := slices.BinarySearch(c.conjunctions, event)
	return int32(c.inputs.detectors + c.carriedIn + i)
}

func (c *cutter) cutFlips() {
	carried := 0
	for row, check := range c.checks {
		for _, event := range c.erasures.SyndromeMap.VariablesOf(check) {
			c.flips.Add(c.event(event))
		}
		if c.isOwn[row] && carried < c.carriedIn {
			c.flips.Add(int32(c.inputs.detectors + carried))
			carried++
		}
		c.flips.End()
	}
}

func (c *cutter) cutErasers(erasedAs map[int32]int32) {
	erasers := memory.Make[[]int32](c.erased.Len())
	for j, column := range erasedAs {
		for _, event := range c.erasures.ErasureMap.VariablesOf(j) {
			erasers[column] = memory.Append(erasers[column], c.event(event))
		}
	}
	for _, events := range erasers {
		slices.Sort(events)
		c.erasers.AddList(slices.Compact(events))
	}
}

// cutHints writes each event's hints and causes.
func (c *cutter) cutHints(errorAs map[int32]int32) {
	for detector := range int32(c.inputs.detectors) {
		c.addHints(int32(c.first.detectors)+detector, errorAs)
	}
	for range c.carriedIn {
		c.hints.End()
	}
	for _, event := range c.conjunctions {
		c.addHints(event, errorAs)
	}
}

func (c *cutter) addHints(event int32, errorAs map[int32]int32) {
	n, rates := c.noise, map[int32]float64{}
	starts, _ := n.Hints.Rows()
	for i, j := range n.Hints.VariablesOf(event) {
		if column, isKept := errorAs[j]; isKept {
			rates[column] = noise.OneOf(rates[column], n.HintRates[int(starts[event])+i])
		}
	}
	for _, column := range sortedKeys(rates) {
		c.hints.Add(column)
		c.hintRates = memory.Append(c.hintRates, rates[column])
	}
	c.hints.End()
	var columns []int32
	cause, _ := slices.BinarySearch(n.CauseEvents, event)
	for ; len(rates) > 0 && cause < len(n.CauseEvents) && n.CauseEvents[cause] == event; cause++ {
		columns = columns[:0]
		for _, j := range n.Causes.VariablesOf(int32(cause)) {
			if column, isKept := errorAs[j]; isKept {
				columns = append(columns, column)
			}
		}
		slices.Sort(columns)
		c.causes.AddList(slices.Compact(columns))
		c.causeEvents, c.causeRates = memory.Append(c.causeEvents, c.event(event)), memory.Append(c.causeRates, n.CauseRates[cause])
	}
}

// cutResults lists what reads the result of each of some reports. Detectors count from the first of some inputs.
func (t *timeline) cutResults(first, end position) (results sparse.Lists, reach int) {
	for report := first.reports; report < end.reports; report++ {
		for _, reader := range t.Results.Of(int32(report)) {
			if int(reader) < t.detectors {
				results.Add(reader - int32(first.detectors))
				reach = max(reach, int(reader)+1-first.detectors)
			} else {
				results.Add(firstObservable + reader - int32(t.detectors))
			}
		}
		results.End()
	}
	return results, reach
}
