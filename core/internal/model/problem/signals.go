package problem

import (
	"fmt"
	"math"
	"slices"

	"qpeel/core/internal/model"
	"qpeel/core/internal/model/heralds"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// signals sorts the outcomes of the Pauli sites by the heralds that they fire. Nearly always an outcome fires one at most,
// and a signal is just that herald. Where some fire several, each such set is a signal too, which is on when all have fired.
type signals struct {
	*Problem
	index *heralds.Index
	found heralds.Found
	// alarms and effects are the noise as the heralds see it, and as the checks and observables do.
	alarms, effects *model.Noise
	// sets has those of several heralds, and isShared marks their members.
	sets     sparse.Distinct
	isShared []bool
	// missRates has the chance that each herald stays off although one of its errors has happened.
	missRates []float64

	channel heralds.Channel
	sum     sparse.Sum
	silent  []weighted
	numbers []int32
	chances []float64
}

// addErrors adds the errors that no herald reports, and an event for each detector and for each set of heralds.
func (p *Problem) addErrors(index *heralds.Index, found heralds.Found, gauges *model.Gauges, takesMisread bool) error {
	isHerald := index.Marks()
	p.isCheck = memory.Filled(nil, len(isHerald), true)
	for i, original := range index.Originals(found.Detectors) {
		if herald := found.Detectors[i]; original == herald && len(index.Firing.Of(herald)) > 0 {
			isHerald[herald], p.isCheck[herald] = true, false
		}
	}
	isLossCheck := index.Marks()
	for _, c := range found.LossChecks {
		isLossCheck[c.Detector], isHerald[c.Detector], p.isCheck[c.Detector] = true, true, false
	}
	s := &signals{
		Problem: p, index: index, found: found, alarms: index.Keeping(isHerald), effects: index.Keeping(p.isCheck),
		isShared: index.Marks(), missRates: memory.Make[float64](p.detectors),
	}
	for site := range int32(len(index.Sites)) {
		if p.stop.Poll(); index.Sites[site].Kind == model.Pauli {
			s.sortOutcomes(site, slices.ContainsFunc(index.Fired.Of(site), func(detector int32) bool { return isHerald[detector] }))
		}
	}
	p.HasLikelyErrors = p.MostRate() > 0.5
	for detector := range int32(p.detectors) {
		if standIns, isGivenUp := gauges.StandIns[detector]; isGivenUp {
			p.flips.Index = append(memory.Reserve(p.flips.Index, len(standIns)), standIns...)
		} else if !isHerald[detector] {
			p.flips.Add(detector)
		} else if !isLossCheck[detector] {
			if err := s.addSignal([]int32{detector}); err != nil {
				return err
			}
		}
		p.endEvent()
	}
	for set := range int32(s.sets.Len()) {
		if err := s.addSignal(s.sets.Of(set)); err != nil {
			return err
		}
		conditions := slices.Clone(s.sets.Of(set))
		for i, herald := range conditions {
			conditions[i] = happened(herald)
		}
		p.endEvent(conditions...)
	}
	if err := s.addGateChecks(); err != nil {
		return err
	}
	if takesMisread {
		s.addReadout()
	}
	return nil
}

// sortOutcomes adds those of a site that fire no herald as independent errors, and notes those that fire several.
func (s *signals) sortOutcomes(site int32, firesHeralds bool) {
	channel, parts := s.index.Channel(site), len(s.index.Parts.Of(site))
	// Depolarizing is exactly some independent errors, up to where it leaves nothing of the state.
	if size := float64(len(channel.Outcomes) + 1); !firesHeralds && parts > 1 && channel.IsDepolarizing(parts) {
		if mixing := channel.Outcomes[0].Chance * size; mixing < 1+1e-12 {
			rate := -math.Expm1(math.Log1p(-min(mixing, 1))*2/size) / 2
			for _, outcome := range channel.Outcomes {
				s.addChance(s.error(s.effects.Flipped(site, outcome.Flips, &s.sum)), rate)
			}
			return
		}
	}
	// Other outcomes exclude each other, but taking them as independent is right to first order.
	s.silent = s.silent[:0]
	for _, outcome := range channel.Outcomes {
		switch fired := s.alarms.Flipped(site, outcome.Flips, &s.sum); {
		case len(fired) == 0:
			s.silent = memory.Append(s.silent, weighted{s.error(s.effects.Flipped(site, outcome.Flips, &s.sum)), outcome.Chance})
		case len(fired) > 1:
			s.sets.Number(fired)
			for _, herald := range fired {
				s.isShared[herald] = true
			}
		}
	}
	for _, e := range merged(s.silent) {
		s.addChance(e.number, min(e.chance, 1))
	}
}

// addSignal writes the event that says that those heralds have fired.
func (s *signals) addSignal(signal []int32) error {
	c, isShared := &s.channel, s.isShared[signal[0]]
	// A herald that fires with others doesn't say that one of its own outcomes happened, so no offset may follow from it.
	if c.Clear(); isShared {
		c.Add(nil, nil, 0)
	}
	s.addOutcomes(signal)
	if c.Analyze(s.detectors); len(c.Basis) > heralds.MostRank {
		return fmt.Errorf("detector D%d can't be a herald, since more than %d independent errors fire it. Leave it out of herald_detectors, or "+
			"give each erasure a herald of its own", signal[0], heralds.MostRank)
	}
	if !c.IsUniform && !isShared {
		c.StartFromLikeliest()
	}
	if c.IsUniform {
		for _, vector := range c.Basis {
			s.hint(s.error(vector), 0.5)
		}
	} else {
		s.addUneven()
	}
	if miss := s.missRate(signal); miss > 0 {
		s.mayMiss = true
		for _, m := range c.Members[1:] {
			s.addChance(s.error(m.Flipped), min(m.Chance, 1)*miss)
		}
	}
	s.addOffset(c.Offset)
	return nil
}

// addOutcomes adds to the channel those that fire just these heralds.
func (s *signals) addOutcomes(signal []int32) {
	for _, site := range s.index.Firing.Of(signal[0]) {
		for _, outcome := range s.index.Channel(site).Outcomes {
			if slices.Equal(s.alarms.Flipped(site, outcome.Flips, &s.sum), signal) {
				s.channel.Add(s.effects.Flipped(site, outcome.Flips, &s.sum), nil, outcome.Chance)
			}
		}
	}
}

// addUneven hints at each outcome. If the herald is either an erasure or a false alarm, the erasure is its one cause.
func (s *signals) addUneven() {
	c := &s.channel
	s.Uneven, s.numbers, s.chances = memory.Append(s.Uneven, s.event()), s.numbers[:0], c.AppendRates(s.chances[:0])
	for i, m := range c.Members[1:] {
		s.numbers = memory.Append(s.numbers, s.error(m.Flipped))
		s.hint(s.numbers[i], s.chances[i])
	}
	for _, vector := range c.Basis {
		s.spans.Add(s.error(vector))
	}
	if isTrue := 1 - c.FalseAlarms()/c.Total; isTrue <= certain {
		s.addCause(s.numbers, isTrue)
	}
}

// addOffset has the event flip the offset's checks. A prediction is read off the errors alone, so the offset's observables
// become an error that the event erases, with a check of its own that pins it to the event.
func (s *signals) addOffset(offset []int32) {
	checks, _ := slices.BinarySearch(offset, int32(s.detectors))
	for _, check := range offset[:checks] {
		s.flips.Add(check)
	}
	if checks < len(offset) {
		pin := int32(s.detectors+s.observables) + s.pins
		s.pins++
		s.flips.Add(pin)
		s.hint(s.error(append(slices.Clone(offset[checks:]), pin)), 0.5)
	}
}

// missRate is the chance that a signal stays off although one of its outcomes has happened. Two errors that flip one flag
// cancel on it: an erasure and a faulty readout, or two erasures. A bare error model doesn't show whether they exclude each
// other. There we take it that those of a true erasure do, and that the others may not.
func (s *signals) missRate(signal []int32) float64 {
	c, rate, mayMiss := &s.channel, 0.0, false
	for _, herald := range signal {
		if s.found.Sites == nil {
			mayMiss = mayMiss || !c.IsUniform || s.isShared[herald]
		} else {
			mayMiss = mayMiss || s.found.Sites[herald] > 1
		}
		rate += s.missRates[herald]
	}
	switch {
	case !mayMiss:
		return 0
	case len(signal) > 1:
		return min(max(rate, c.Total/2), 0.5)
	}
	if rate = c.FalseAlarms(); rate == 0 {
		rate = c.Total / 2
	}
	s.missRates[signal[0]] = rate
	return min(rate, 0.5)
}
