package heralds

import (
	"fmt"
	"math"
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
)

const (
	// mostOutcomes is that of two qubits that are erased together.
	mostOutcomes = 16
	// A detector that more errors fire than this is surely no herald.
	mostSuspectOutcomes = 128
)

// InErrors returns the heralds of a bare error model. With infers it finds the rest beside those that are named: all of them,
// or it refuses.
func (x *Index) InErrors(named []int32, infers bool) (Found, error) {
	heralds, err := x.withNamed(nil, named, nil)
	if err != nil || !infers {
		return Found{Detectors: heralds}, err
	}
	inferred, err := x.infer(heralds)
	return Found{Detectors: listOf(x.Marks(heralds, inferred))}, err
}

// infer knows heralds by their outcomes: those are equally likely, one of them is empty, and they are closed under sums.
func (x *Index) infer(named []int32) (inferred []int32, _ error) {
	var small []int32
	isNamed, fired := x.Marks(named), 0
	for detector := range int32(x.Detectors) {
		errors := len(x.Firing.Of(detector))
		if fired += min(errors, 1); errors > 0 && errors <= mostOutcomes && !isNamed[detector] {
			small = memory.Append(small, detector)
		}
	}
	// An erasure may flip two flags. The second would hide that the first can fire alone.
	originals, isOriginal := x.Originals(small), memory.Filled(nil, len(isNamed), true)
	for i, detector := range small {
		isOriginal[detector] = originals[i] == detector
	}
	if slices.Contains(isOriginal, false) {
		x = NewIndex(x.Keeping(isOriginal), x.stop)
	}
	fitting := x.fitting(small, named)
	isHerald := x.Marks(fitting, named)

	doubtful := slices.DeleteFunc(slices.Clone(fitting), func(detector int32) bool { return !x.sharesASite(detector, isHerald) })
	// Where most detectors never fire, those are the heralds, at a rate of 0.
	if len(fitting) > 0 || 2*fired > x.Detectors {
		doubtful = append(doubtful, x.overlooked(isHerald, len(fitting) > 0, len(named) > 0)...)
	}
	if len(doubtful) > 0 {
		return nil, fmt.Errorf("the error model doesn't show whether D%d is a herald. Pass herald_detectors= (empty if there are none), "+
			"tag them as DETECTOR[herald], or start from the circuit, with CircuitDecoder.from_circuit or qpeel.sinter_decoders()", doubtful[0])
	}
	for i, detector := range small {
		if isHerald[originals[i]] {
			inferred = memory.Append(inferred, detector)
		}
	}
	return inferred, nil
}

// fitting returns the suspects that look like erasures. Four or more outcomes are a herald's. Two may also be the end of a
// repetition code, so they count only if they are together as likely as a herald of more, or if that leaves no error without
// a herald.
func (x *Index) fitting(suspects, named []int32) (fitting []int32) {
	// stim merges equal outcomes by adding their chances, or for a chain by adding their -log(1 - 2p).
	var ofLarge [2][]float64
	ofPair := map[int32][2]float64{}
	for _, detector := range suspects {
		if len(x.Firing.Of(detector)) == 0 || !x.channelOf(detector).IsErasure() {
			continue
		}
		c := &x.channel
		totals := [2]float64{c.Total}
		for _, m := range c.Members {
			totals[1] -= math.Log1p(-2 * min(m.Chance, 0.49))
		}
		if fitting = memory.Append(fitting, detector); len(c.Basis) == 1 {
			ofPair[detector] = totals
		} else if len(c.Basis) > 1 {
			ofLarge = [2][]float64{memory.Append(ofLarge[0], totals[0]), memory.Append(ofLarge[1], totals[1])}
		}
	}
	if x.givesEachErrorOne(x.Marks(fitting, named)) {
		return fitting
	}
	slices.Sort(ofLarge[0])
	slices.Sort(ofLarge[1])
	isAmong := func(values []float64, value float64) bool {
		i, _ := slices.BinarySearch(values, value*(1-tolerance))
		return i < len(values) && isClose(values[i], value)
	}
	return slices.DeleteFunc(fitting, func(detector int32) bool {
		totals, isPair := ofPair[detector]
		return isPair && !isAmong(ofLarge[0], totals[0]) && !isAmong(ofLarge[1], totals[1])
	})
}

func (x *Index) givesEachErrorOne(isHerald []bool) bool {
	for site := range int32(len(x.Sites)) {
		heralds := 0
		for _, detector := range x.Fired.Of(site) {
			if isHerald[detector] {
				heralds++
			}
		}
		if heralds != 1 {
			return false
		}
	}
	return true
}

// overlooked returns, of the detectors that no herald's error fires, those that may be uneven, noisy or shared heralds.
//
// The surest sign is a group of outcomes that are as likely as the empty one. Any sign may also show on a check at a boundary,
// so what counts depends on whether there are heralds elsewhere.
func (x *Index) overlooked(isHerald []bool, hasInferred, hasNamed bool) []int32 {
	var sure, possible []int32
	unexplained := 0
	for detector := range int32(x.Detectors) {
		errors := len(x.Firing.Of(detector))
		if errors == 0 || isHerald[detector] || x.sharesASite(detector, isHerald) {
			continue
		}
		if unexplained++; errors > mostSuspectOutcomes {
			continue
		}
		chances := map[uint64]float64{}
		x.eachOutcome(detector, func(_ int32, flipped []int32, chance float64) {
			chances[noise.LabelOf(flipped)^noise.Label(detector)] += chance
		})
		var others, even []uint64
		for label, chance := range chances {
			if label != 0 {
				if others = append(others, label); isClose(chance, chances[0]) {
					even = append(even, label)
				}
			}
		}
		if len(even) >= 3 && isGroup(even) {
			sure = memory.Append(sure, detector)
		} else if len(even) > 0 || len(others) > 0 && isGroup(others) || hasInferred && len(chances) <= 4 {
			possible = memory.Append(possible, detector)
		}
	}
	switch {
	case hasInferred && !hasNamed || 2*(len(sure)+len(possible)) >= unexplained:
		return append(sure, possible...)
	case hasInferred || hasNamed:
		return sure
	}
	return nil
}

// isGroup reports whether the labels of some outcomes are, with the empty one, closed under sums.
func isGroup(labels []uint64) bool {
	for i, a := range labels {
		if slices.ContainsFunc(labels[:i], func(b uint64) bool { return !slices.Contains(labels, a^b) }) {
			return false
		}
	}
	return true
}
