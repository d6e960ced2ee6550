// Package heralds finds the detectors that report erasures, and says what each report means.
//
// In a circuit they are read off its instructions (circuit.go). From a bare error model they are inferred (infer.go). In both,
// the user may name more.
package heralds

import (
	"fmt"
	"maps"
	"math/bits"
	"slices"

	"qpeel/core/internal/model"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// Found is the heralds of a circuit.
type Found struct {
	// Detectors come in rising order.
	Detectors []int32
	// Sites has, for each detector of a circuit, how many sites can fire it: a herald with just one is never wrong. It is nil
	// for a bare error model, which doesn't show which errors exclude each other.
	Sites []int32
	// LossChecks has those of the heralds that report a lost atom.
	LossChecks []LossCheck
}

// Index looks up the outcomes that fire a detector. It serves one goroutine.
type Index struct {
	*model.Noise
	// Fired lists the detectors that each site can fire, and Firing the sites that can fire each detector.
	Fired, Firing sparse.Lists

	stop    *interrupt.Line
	sum     sparse.Sum
	channel Channel
}

// NewIndex takes noise without gauges.
func NewIndex(n *model.Noise, stop *interrupt.Line) *Index {
	x := &Index{Noise: n, Fired: sparse.Lists{Start: []int32{0}}, stop: stop}
	// partsOf has, for each detector, a bit for each part of the site in hand that flips it.
	partsOf, touched := memory.Make[uint32](n.Detectors), []int32(nil)
	for site := range int32(len(n.Sites)) {
		stop.Poll()
		for i, part := range n.Parts.Of(site) {
			for _, detector := range x.detectorsOf(site, part) {
				if partsOf[detector] == 0 {
					touched = memory.Append(touched, detector)
				}
				partsOf[detector] |= 1 << i
			}
		}
		for _, detector := range touched {
			for _, outcome := range n.Channel(site).Outcomes {
				if bits.OnesCount32(outcome.Flips&partsOf[detector])%2 == 1 {
					x.Fired.Add(detector)
					break
				}
			}
			partsOf[detector] = 0
		}
		x.Fired.End()
		touched = touched[:0]
	}
	x.Firing.Transpose(x.Fired, n.Detectors)
	return x
}

func (x *Index) detectorsOf(site, part int32) []int32 {
	if x.Sites[site].Kind != model.Pauli {
		return nil
	}
	flipped := x.Errors.Of(part)
	end, _ := slices.BinarySearch(flipped, int32(x.Detectors))
	return flipped[:end]
}

// eachOutcome visits those that fire a detector. It numbers them through all sites.
func (x *Index) eachOutcome(detector int32, visit func(number int32, flipped []int32, chance float64)) {
	for _, site := range x.Firing.Of(detector) {
		x.stop.Poll()
		for i, outcome := range x.Channel(site).Outcomes {
			flipped := x.Flipped(site, outcome.Flips, &x.sum)
			if _, fires := slices.BinarySearch(flipped, detector); fires {
				visit(site+int32(i*len(x.Sites)), flipped, outcome.Chance)
			}
		}
	}
}

// channelOf reads a detector as if it were the only herald. Something must fire it. The channel lasts until the next call.
func (x *Index) channelOf(detector int32) *Channel {
	x.channel.Clear()
	x.eachOutcome(detector, func(_ int32, flipped []int32, chance float64) { x.channel.Add(flipped, []int32{detector}, chance) })
	x.channel.Analyze(x.Detectors)
	return &x.channel
}

// Marks returns a mark for each detector and observable, set for those in the lists.
func (x *Index) Marks(lists ...[]int32) []bool {
	marks := memory.Make[bool](x.Detectors + x.Observables)
	for _, list := range lists {
		for _, detector := range list {
			marks[detector] = true
		}
	}
	return marks
}

func listOf(marks []bool) (list []int32) {
	for detector, isMarked := range marks {
		if isMarked {
			list = memory.Append(list, int32(detector))
		}
	}
	return list
}

// sharesASite reports whether a site can fire both a detector and another that is marked. That is quick to rule out.
func (x *Index) sharesASite(detector int32, marks []bool) bool {
	return slices.ContainsFunc(x.Firing.Of(detector), func(site int32) bool {
		return slices.ContainsFunc(x.Fired.Of(site), func(other int32) bool { return other != detector && marks[other] })
	})
}

// shared counts the distinct errors that fire a detector, and those of them that also fire each other marked one.
func (x *Index) shared(detector int32, marks []bool) (errors int, with map[int32]int) {
	if !x.sharesASite(detector, marks) {
		return 0, nil
	}
	isCounted, with := map[uint64]bool{}, map[int32]int{}
	x.eachOutcome(detector, func(_ int32, flipped []int32, _ float64) {
		if label := noise.LabelOf(flipped); !isCounted[label] {
			isCounted[label] = true
			for _, other := range flipped {
				if other != detector && marks[other] {
					with[other]++
				}
			}
		}
	})
	return len(isCounted), with
}

// Originals returns, for each of some detectors, the first of them that always fires together with it. That is mostly itself.
func (x *Index) Originals(detectors []int32) []int32 {
	originals, marks, bySignature := slices.Clone(detectors), x.Marks(detectors), map[uint64]int32{}
	for i, detector := range detectors {
		if !x.sharesASite(detector, marks) {
			continue
		}
		var signature uint64
		x.eachOutcome(detector, func(number int32, _ []int32, _ float64) { signature ^= noise.Label(number) })
		if _, isCopy := bySignature[signature]; !isCopy {
			bySignature[signature] = detector
		}
		originals[i] = bySignature[signature]
	}
	return originals
}

// mostPartners is how many flags a flag may share errors with: those of its gates' other qubits. An ordinary detector shares
// with many more.
const mostPartners = 6

// bystanders finds the detectors that merely see what the others' erasures do. It gives each with one of those others.
func (x *Index) bystanders(detectors []int32) map[int32]int32 {
	marks, errors, shared := x.Marks(detectors), map[int32]int{}, map[int32]map[int32]int{}
	isErasure, found := map[int32]bool{}, map[int32]int32{}
	for _, detector := range detectors {
		if count, with := x.shared(detector, marks); len(with) > 0 {
			errors[detector], shared[detector], isErasure[detector] = count, with, x.channelOf(detector).IsErasure()
		}
	}
	for detector, with := range shared {
		// A detector that shares all its errors with another is a copy of it, and no partner.
		maps.DeleteFunc(with, func(other int32, count int) bool { return count == max(errors[detector], errors[other]) })
		fromErasures := 0
		for other, count := range with {
			if isErasure[other] {
				fromErasures += count
			}
		}
		if fromErasures >= errors[detector] && !isErasure[detector] || len(with) > mostPartners {
			found[detector] = slices.Max(slices.Collect(maps.Keys(with)))
		}
	}
	return found
}

// withNamed returns the known heralds and those that the user names. It checks the latter, since an ordinary detector that is
// taken for a herald would be lost to the decoder. isRandom may be nil.
func (x *Index) withNamed(known, named []int32, isRandom []bool) ([]int32, error) {
	heralds := listOf(x.Marks(known, named))
	for _, detector := range heralds {
		if isRandom != nil && isRandom[detector] {
			return nil, fmt.Errorf("detector D%d can't be a herald, since it is random even without noise. If it reads a flag, reset that in "+
				"the basis of its readout. If not, leave it out of herald_detectors, and don't tag it", detector)
		}
	}
	bystanders, isKnown := x.bystanders(heralds), x.Marks(known)
	for _, detector := range heralds {
		if partner, isBystander := bystanders[detector]; isBystander && !isKnown[detector] {
			return nil, fmt.Errorf("detectors D%d and D%d can't both be heralds, since D%d looks like an ordinary detector that the erasure of D%d "+
				"may flip. Leave it out of herald_detectors, and don't tag it", min(detector, partner), max(detector, partner), detector, partner)
		}
	}
	return heralds, nil
}
