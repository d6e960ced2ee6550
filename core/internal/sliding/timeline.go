package sliding

import (
	"slices"
	"sort"

	"qpeel/core/internal/circuit"
	"qpeel/core/internal/model/problem"
	"qpeel/core/internal/pauli/decompose"
	"qpeel/core/internal/pauli/fallback"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// timeline is a circuit's matrices, with the checks in the order in which their detectors arrive. A check's place is its
// index in that order, and a cut is a place: it lies between that check and the one before.
type timeline struct {
	*problem.Problem
	erasures problem.Erasures
	// noise is nil if only erasures are decoded. observed is then nil too, and else the model of the observed checks alone.
	noise    *fallback.Noise
	observed *noise.Model
	stop     *interrupt.Line

	detectors, reports, observables int
	// isObserved marks the checks that predictions depend on.
	isObserved []bool
	// bases is nil with erasures alone.
	bases decompose.Bases
	// checkAt and detectorAt have an entry for each place, and placeOf for each check.
	checkAt, detectorAt, placeOf []int32
	// observedOf has the number in observed of each check that is there, and placeOfObserved the place of each of those.
	observedOf, placeOfObserved []int32
	// spill has, for each cut, the first cut that no error from before it crosses.
	spill []int32
	// due has, for each report, the first detector that reads its result or a later one.
	due []int32
	// hinted lists the errors of observed to which each event gives leastHint or more. hintersOf lists those events by error.
	hinted, hintersOf sparse.Lists
}

func newTimeline(in problem.Input, weighs bool, stop *interrupt.Line) (*timeline, error) {
	p, err := problem.New(in, stop)
	if err != nil {
		return nil, err
	}
	t := &timeline{Problem: p, erasures: p.Erasures(!weighs, !weighs), stop: stop}
	events, checks := t.erasures.SyndromeMap.Variables(), t.erasures.Checks
	t.detectors, t.reports = events-t.erasures.Conjunctions.Checks(), t.erasures.Conjunctions.Variables()/2-events
	t.observables = t.erasures.Observables.Checks()
	t.order(p.CheckTimes())
	if weighs && (!p.HasOnlyErasures() || p.HasLikelyErrors) {
		t.addNoise()
		checks = t.noise.Checks
	} else {
		t.isObserved, _ = circuit.ReachObservables(checks, t.erasures.Observables, nil)
	}
	t.spill = memory.Make[int32](len(t.checkAt) + 1)
	for place, check := range t.checkAt {
		last := int32(place)
		for _, j := range checks.VariablesOf(check) {
			for _, other := range checks.ChecksOf(j) {
				last = max(last, t.placeOf[other])
			}
		}
		t.spill[place+1] = max(t.spill[place], last+1)
	}
	t.due = memory.Make[int32](t.reports)
	for report, first := t.reports-1, int32(t.detectors); report >= 0; report-- {
		if readers := p.Results.Of(int32(report)); len(readers) > 0 {
			first = min(first, readers[0])
		}
		t.due[report] = first
	}
	return t, nil
}

func (t *timeline) order(detectorOf []int32) {
	var byDetector sparse.Lists
	byDetector.Transpose(sparse.Lists{Index: detectorOf}, t.detectors)
	t.checkAt, t.placeOf = byDetector.Index, memory.Make[int32](len(detectorOf))
	for place, check := range t.checkAt {
		t.placeOf[check], t.detectorAt = int32(place), memory.Append(t.detectorAt, detectorOf[check])
	}
}

func (t *timeline) addNoise() {
	errs := t.NoiseToSolve(t.erasures.SyndromeMap)
	model, _ := errs.Model()
	t.noise, t.bases = &errs, decompose.FindSectors(model, t.stop).Bases()
	t.isObserved = t.bases.Observed()
	t.observed, _ = model.Restricted(t.isObserved, nil)
	for event := range int32(t.observed.Hints.Len()) {
		for i, j := range t.observed.Hints.Of(event) {
			if t.observed.HintRates[int(t.observed.Hints.Start[event])+i] >= leastHint {
				t.hinted.Add(j)
			}
		}
		t.hinted.End()
	}
	t.hintersOf.Transpose(t.hinted, len(t.observed.Rates))
	t.observedOf = memory.Make[int32](len(t.isObserved))
	for check, isObserved := range t.isObserved {
		if isObserved {
			t.observedOf[check] = int32(len(t.placeOfObserved))
			t.placeOfObserved = memory.Append(t.placeOfObserved, t.placeOf[check])
		}
	}
}

// last is the cut after every check.
func (t *timeline) last() int32 { return int32(len(t.checkAt)) }

// cutAt returns the cut just before a detector.
func (t *timeline) cutAt(detector int) int32 {
	place, _ := slices.BinarySearch(t.detectorAt, int32(detector))
	return int32(place)
}

// detectorsBefore counts those up to the first check after a cut.
func (t *timeline) detectorsBefore(cut int32) int {
	if cut == t.last() {
		return t.detectors
	}
	return int(t.detectorAt[cut])
}

// reportsBefore counts the reports up to the last whose result one of that many detectors reads.
func (t *timeline) reportsBefore(detectors int) int {
	count, _ := slices.BinarySearch(t.due, int32(detectors))
	return count
}

// back returns the place of the first check that a chain of two errors joins to one after a cut.
func (t *timeline) back(cut int32) int32 {
	for range 2 {
		cut = int32(sort.Search(int(cut), func(place int) bool { return t.spill[place+1] > cut }))
	}
	return cut
}
