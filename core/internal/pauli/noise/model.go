package noise

import (
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
	"qpeel/core/tanner"
)

// Model has a column for each of some independent errors. A shot is a list of events, each of which flips some
// checks, or hints at some errors, or both.
type Model struct {
	// Observables is nil if nothing is predicted.
	Checks, Observables *tanner.Graph
	// Rates holds each error's probability while no event hints at it. None is over 1/2.
	Rates []float64
	// Flips lists each event's checks.
	Flips sparse.Lists
	// Hints lists the errors that each event makes happen once more, with the probabilities in HintRates.
	Hints     sparse.Lists
	HintRates []float64
	// TakesRates says that shots may bring Rates of their own, so that the models which Restricted makes need Sources.
	TakesRates bool
	Sources    *Sources
}

// ErasureModel has an event that flips each check, then one that erases each column, and no rates yet.
func ErasureModel(checks *tanner.Graph) *Model {
	model := &Model{Checks: checks, HintRates: memory.Filled(nil, checks.Variables(), 0.5)}
	for check := range int32(checks.Checks()) {
		model.Flips.AddList([]int32{check})
		model.Hints.End()
	}
	for j := range int32(checks.Variables()) {
		model.Flips.End()
		model.Hints.AddList([]int32{j})
	}
	return model
}

// Dropped stands for a check or an error that a smaller model lacks.
const Dropped = -1

// Restricted returns the model of the kept checks alone, in which errors that look alike are one, and the column
// that each of m's became. Error j counts as all the errors in list j of parts, or as itself if parts is nil.
func (m *Model) Restricted(kept []bool, parts *sparse.Lists) (small *Model, columnOf []int32) {
	checkOf, checks := memory.Filled[int32](nil, len(kept), Dropped), 0
	for c, isKept := range kept {
		if isKept {
			checkOf[c] = int32(checks)
			checks++
		}
	}
	small = &Model{}
	for event := range int32(m.Flips.Len()) {
		addKept(&small.Flips, m.Flips.Of(event), checkOf)
		small.Flips.End()
	}
	columnOf = small.mergeColumns(m, checkOf, checks, parts)

	var targets sparse.Lists
	for j := range int32(len(m.Rates)) {
		if parts == nil {
			addKept(&targets, []int32{j}, columnOf)
		} else {
			addKept(&targets, parts.Of(j), columnOf)
		}
		targets.End()
		for _, column := range targets.Of(j) {
			small.Rates[column] = OneOf(small.Rates[column], m.Rates[j])
		}
	}
	if small.mergeHints(m, &targets); m.TakesRates {
		small.Sources = NewSources(targets, len(small.Rates))
	}
	return small, columnOf
}

func addKept(to *sparse.Lists, list, newNumber []int32) {
	for _, old := range list {
		if newNumber[old] != Dropped {
			to.Add(newNumber[old])
		}
	}
}

// mergeColumns gives m a column for each distinct effect that the whole errors of from have on the kept checks.
func (m *Model) mergeColumns(from *Model, checkOf []int32, checks int, parts *sparse.Lists) (columnOf []int32) {
	columnOf = memory.Filled[int32](nil, len(from.Rates), Dropped)
	seen, key := map[string]int32{}, []byte(nil)
	var symptoms, flips, own sparse.Lists
	for j := range int32(len(columnOf)) {
		own.Index = own.Index[:0]
		addKept(&own, from.Checks.ChecksOf(j), checkOf)
		if len(own.Index) == 0 || parts != nil && len(parts.Of(j)) > 1 {
			continue
		}
		key = AppendKey(AppendKey(AppendKey(key[:0], own.Index), []int32{Dropped}), from.Observables.ChecksOf(j))
		column, isKnown := seen[string(key)]
		if !isKnown {
			column = int32(len(seen))
			seen[string(key)] = column
			symptoms.AddList(own.Index)
			flips.AddList(from.Observables.ChecksOf(j))
		}
		columnOf[j] = column
	}
	m.Checks, m.Observables = MatrixOf(checks, symptoms), MatrixOf(from.Observables.Checks(), flips)
	m.Rates = memory.Make[float64](len(seen))
	return columnOf
}

// MatrixOf has that many rows, and a column for each list. The lists must be valid, so only memory can be at fault, and it
// then panics as package memory does.
func MatrixOf(rows int, columns sparse.Lists) *tanner.Graph {
	if columns.Len() == 0 {
		columns.Start = []int32{0}
	}
	graph, err := tanner.New(rows, columns.Start, columns.Index)
	if err != nil {
		panic(err)
	}
	return graph.Transposed()
}

func (m *Model) mergeHints(from *Model, targets *sparse.Lists) {
	place := memory.Filled[int32](nil, len(m.Rates), Dropped) // of each column's latest hint
	for event := range int32(from.Hints.Len()) {
		first := int32(len(m.HintRates))
		for i, j := range from.Hints.Of(event) {
			for _, column := range targets.Of(j) {
				if place[column] < first {
					place[column] = int32(len(m.HintRates))
					m.Hints.Add(column)
					m.HintRates = memory.Append(m.HintRates, 0)
				}
				rate := &m.HintRates[place[column]]
				*rate = OneOf(*rate, from.HintRates[int(from.Hints.Start[event])+i])
			}
		}
		m.Hints.End()
	}
}

// Beside returns the model with m's checks and errors, and then those of another that has the same events and observables.
func (m *Model) Beside(other *Model) *Model {
	both := &Model{}
	models := [2]*Model{m, other}
	firstCheck, firstError := [2]int32{0, int32(m.Checks.Checks())}, [2]int32{0, int32(len(m.Rates))}
	addFrom := func(to *sparse.Lists, list []int32, first int32) {
		for _, number := range list {
			to.Add(first + number)
		}
	}
	var symptoms, flips sparse.Lists
	for i, own := range models {
		both.Rates = append(memory.Reserve(both.Rates, len(own.Rates)), own.Rates...)
		for j := range int32(len(own.Rates)) {
			addFrom(&symptoms, own.Checks.ChecksOf(j), firstCheck[i])
			symptoms.End()
			flips.AddList(own.Observables.ChecksOf(j))
		}
	}
	for event := range int32(m.Flips.Len()) {
		for i, own := range models {
			addFrom(&both.Flips, own.Flips.Of(event), firstCheck[i])
			addFrom(&both.Hints, own.Hints.Of(event), firstError[i])
			rates := own.HintRates[own.Hints.Start[event]:own.Hints.Start[event+1]]
			both.HintRates = append(memory.Reserve(both.HintRates, len(rates)), rates...)
		}
		both.Flips.End()
		both.Hints.End()
	}
	both.Checks, both.Observables = MatrixOf(m.Checks.Checks()+other.Checks.Checks(), symptoms), MatrixOf(m.Observables.Checks(), flips)
	return both
}
