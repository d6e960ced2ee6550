package problem

import (
	"slices"

	"qpeel/core/internal/model"
	"qpeel/core/internal/pauli/fallback"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
	"qpeel/core/tanner"
)

// Erasures is what the exact solver takes, with the fields of decode.Circuit.
type Erasures struct {
	Checks, Observables, SyndromeMap, ErasureMap, Conjunctions *tanner.Graph
}

// Erasures returns the errors that events erase. withUneven also erases all that an uneven herald spans, and withAllTimes
// all that a loss may have done at any time.
func (p *Problem) Erasures(withUneven, withAllTimes bool) Erasures {
	// Many events share a column. As copies, two of them would be a cycle that stops peeling.
	columnOf, chosen := memory.Filled[int32](nil, len(p.rates), model.None), []int32(nil)
	var erased sparse.Lists
	erase := func(e int32) {
		if columnOf[e] == model.None {
			columnOf[e], chosen = int32(len(chosen)), memory.Append(chosen, e)
		}
		erased.Add(columnOf[e])
	}
	for event := range p.event() {
		p.stop.Poll()
		_, isUneven := slices.BinarySearch(p.Uneven, event)
		for i, e := range p.hints.Of(event) {
			if isUneven && p.isPin(e) || !isUneven && (withAllTimes || p.hintRates[int(p.hints.Start[event])+i] == 0.5) {
				erase(e)
			}
		}
		for i := 0; withUneven && i < len(p.spans.Of(event)); i++ {
			erase(p.spans.Of(event)[i])
		}
		erased.End()
	}
	checkOf, checks := p.numberChecks()
	e := Erasures{ErasureMap: matrix(len(chosen), erased).Transposed()}
	e.Checks, e.Observables = p.columns(chosen)
	e.SyndromeMap = matrix(checks, renumbered(p.flips, func(flipped int32) int32 { return checkOf[flipped] })).Transposed()
	e.Conjunctions = matrix(2*(int(p.event())+p.reports), renumbered(p.conditions, func(condition int32) int32 {
		if condition < 0 { // the reports come after the events
			return 2*(p.event()-1-condition>>1) | condition&1
		}
		return condition
	}))
	return e
}

func (p *Problem) isPin(e int32) bool {
	return int(slices.Max(p.errors.Of(e))) >= p.detectors+p.observables
}

// Noise returns all the errors, as independent ones with their true chances. It takes the SyndromeMap of Erasures.
func (p *Problem) Noise(syndromeMap *tanner.Graph) fallback.Noise { return p.noise(syndromeMap, nil) }

// NoiseToSolve is Noise as our own fallbacks take it.
func (p *Problem) NoiseToSolve(syndromeMap *tanner.Graph) fallback.Noise {
	return p.noise(syndromeMap, p.discounted)
}

func (p *Problem) noise(syndromeMap *tanner.Graph, discounted []float64) fallback.Noise {
	order := p.sortedErrors()
	n := fallback.Noise{SyndromeMap: syndromeMap, Rates: memory.Make[float64](len(order)), CauseEvents: p.causeEvents, CauseRates: p.causeRates}
	columnOf := memory.Make[int32](len(p.rates))
	for column, e := range order {
		if columnOf[e], n.Rates[column] = int32(column), p.rates[e]; int(e) < len(discounted) {
			n.Rates[column] = discounted[e]
		}
	}
	column := func(e int32) int32 { return columnOf[e] }
	n.Checks, n.Observables = p.columns(order)
	n.Causes, n.Hints = matrix(len(order), renumbered(p.causes, column)), matrix(len(order), renumbered(p.hints, column))
	// A matrix sorts each row, and the hints' rates must follow.
	n.HintRates = memory.Make[float64](len(p.hintRates))
	for event := range p.event() {
		first := int(p.hints.Start[event])
		for i, e := range p.hints.Of(event) {
			place, _ := slices.BinarySearch(n.Hints.VariablesOf(event), columnOf[e])
			n.HintRates[first+place] = p.hintRates[first+i]
		}
	}
	return n
}

// sortedErrors returns all but error 0, in the order of what they flip. So neighbours in the circuit are neighbours in memory,
// and the way that the circuit was written decides no ties.
func (p *Problem) sortedErrors() []int32 {
	firsts := sparse.Lists{Index: memory.Make[int32](len(p.rates))}
	for e := 1; e < len(firsts.Index); e++ {
		firsts.Index[e] = 1 + p.errors.Of(int32(e))[0]
	}
	var byFirst sparse.Lists
	byFirst.Transpose(firsts, 1+p.detectors+p.observables)
	for first := range int32(byFirst.Len()) {
		p.stop.Poll()
		slices.SortFunc(byFirst.Of(first), func(a, b int32) int { return slices.Compare(p.errors.Of(a), p.errors.Of(b)) })
	}
	return byFirst.Index[1:]
}

// numberChecks returns the check of each detector and pin that is one, and their count.
func (p *Problem) numberChecks() (checkOf []int32, checks int) {
	checkOf = memory.Filled[int32](nil, p.detectors+p.observables+int(p.pins), model.None)
	for i := range checkOf {
		if i < p.detectors && p.isCheck[i] || i >= p.detectors+p.observables {
			checkOf[i] = int32(checks)
			checks++
		}
	}
	return checkOf, checks
}

// CheckTimes returns, for each check, the detector that it comes from. A pin has its herald's.
func (p *Problem) CheckTimes() []int32 {
	checkOf, count := p.numberChecks()
	times := memory.Make[int32](count)
	for event := range p.event() {
		if int(event) < p.detectors && p.isCheck[event] {
			times[checkOf[event]] = event
		}
		for _, flipped := range p.flips.Of(event) {
			if int(flipped) >= p.detectors {
				times[checkOf[flipped]] = p.timeOf(event)
			}
		}
	}
	return times
}

// timeOf returns the latest detector that an event names, or the last of all if it names none.
func (p *Problem) timeOf(event int32) int32 {
	if int(event) >= p.detectors {
		if latest := slices.Max(p.conditions.Of(event-int32(p.detectors))) >> 1; latest >= 0 {
			event = latest
		}
	}
	return min(event, int32(p.detectors)-1)
}

// CheckDetectors returns the detector of each of the checks of Noise. A pin has its herald's. A check that no error flips has
// model.None if it is a herald, or a gauge detector that was given up.
func (p *Problem) CheckDetectors(checks *tanner.Graph) []int32 {
	checkOf, count := p.numberChecks()
	detectors := memory.Filled[int32](nil, count, model.None)
	for detector := range int32(p.detectors) {
		_, isHerald := slices.BinarySearch(p.Heralds, detector)
		for _, flipped := range p.flips.Of(detector) {
			check := checkOf[flipped]
			if int(flipped) >= p.detectors || flipped == detector && (!isHerald || len(checks.VariablesOf(check)) > 0) {
				detectors[check] = detector
			}
		}
	}
	return detectors
}

// columns returns the matrices that have a column for each of some errors.
func (p *Problem) columns(errors []int32) (checks, observables *tanner.Graph) {
	checkOf, count := p.numberChecks()
	entries := 0
	for _, e := range errors {
		entries += len(p.errors.Of(e))
	}
	ofChecks := sparse.Lists{Start: memory.Make[int32](len(errors) + 1)[:1], Index: memory.Make[int32](entries)[:0]}
	ofObservables := sparse.Lists{Start: memory.Make[int32](len(errors) + 1)[:1]}
	for _, e := range errors {
		for _, flipped := range p.errors.Of(e) {
			if checkOf[flipped] == model.None {
				ofObservables.Add(flipped - int32(p.detectors))
			} else {
				ofChecks.Add(checkOf[flipped])
			}
		}
		ofChecks.End()
		ofObservables.End()
	}
	p.stop.Poll()
	return matrix(count, ofChecks).Transposed(), matrix(p.observables, ofObservables).Transposed()
}

func renumbered(lists sparse.Lists, renumber func(int32) int32) sparse.Lists {
	index := memory.Make[int32](len(lists.Index))
	for i, number := range lists.Index {
		index[i] = renumber(number)
	}
	return sparse.Lists{Start: lists.Start, Index: index}
}

// matrix has a row for each list.
func matrix(columns int, rows sparse.Lists) *tanner.Graph {
	return noise.MatrixOf(columns, rows).Transposed()
}
