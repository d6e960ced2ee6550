package distance

import (
	"cmp"
	"math/bits"
	"slices"

	"qpeel/core/internal/model"
	"qpeel/core/internal/model/heralds"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// outcome is one of a Pauli site.
type outcome struct {
	site  int32
	flips uint32
	// fired has its heralds, and effect the rest of what it flips.
	fired, effect []int32
}

// outcomesOf appends those of a Pauli site, and of the later lines of its chain if that is too wide to be one site. Their lists
// are kept in store. It leaves out one that is certain, since that is no fault.
func (r *reader) outcomesOf(outcomes []outcome, first int32, store *[]int32) []outcome {
	kept := func(list []int32) []int32 {
		*store = append(memory.Reserve(*store, len(list)), list...)
		return (*store)[len(*store)-len(list):]
	}
	for site := first; site == first || int(site) < len(r.Sites) && r.Sites[site].IsElse; site++ {
		for _, o := range r.Channel(site).Outcomes {
			if o.Chance > 0 && (o.Chance < 1 || r.Sites[site].IsElse) {
				fired := kept(r.alarms.Flipped(site, o.Flips, &r.sum))
				outcomes = memory.Append(outcomes, outcome{site, o.Flips, fired, kept(r.effects.Flipped(site, o.Flips, &r.sum))})
			}
		}
	}
	return outcomes
}

// eachChannel visits the outcomes of each Pauli site or chain, with the number of its first site.
func (r *reader) eachChannel(visit func(site int32, outcomes []outcome)) {
	var outcomes []outcome
	var store []int32
	for site, s := range r.Sites {
		if r.stop.Poll(); s.Kind == model.Pauli && (!s.IsElse || site == 0) {
			store = store[:0]
			outcomes = r.outcomesOf(outcomes[:0], int32(site), &store)
			visit(int32(site), outcomes)
		}
	}
}

func (r *reader) readChannels() {
	if slices.ContainsFunc(r.sitesOf, func(sites int32) bool { return sites > 1 }) {
		r.eachChannel(func(site int32, outcomes []outcome) {
			for _, o := range outcomes {
				if len(o.fired) == 1 && len(o.effect) == 0 {
					if known := r.falseAlarms[o.fired[0]]; len(known) < 2 && !slices.Contains(known, site) {
						r.falseAlarms[o.fired[0]] = append(known, site)
					}
				}
			}
		})
	}
	var channel heralds.Channel
	r.eachChannel(func(site int32, outcomes []outcome) {
		// So the simplest Pauli is the one that is shown, of those that do the same.
		slices.SortStableFunc(outcomes, func(a, b outcome) int {
			return cmp.Or(slices.Compare(a.fired, b.fired), bits.OnesCount32(a.flips)-bits.OnesCount32(b.flips))
		})
		first := 0
		for i, o := range outcomes {
			r.addUnheralded(site, o)
			if i+1 < len(outcomes) && slices.Equal(o.fired, outcomes[i+1].fired) {
				continue
			}
			if len(o.fired) > 0 {
				r.addErasure(site, outcomes[first:i+1], &channel)
			}
			first = i + 1
		}
	})
}

// isMisread reports whether another site can flip a herald and nothing else. Then that may fire falsely, and may miss.
func (r *reader) isMisread(herald, site int32) bool {
	return slices.ContainsFunc(r.falseAlarms[herald], func(other int32) bool { return other != site })
}

// addUnheralded adds an outcome if its heralds can stay off. One that only other faults can turn off again counts as a detector.
func (r *reader) addUnheralded(site int32, o outcome) {
	var left []int32
	for _, herald := range o.fired {
		if r.sitesOf[herald] < 2 {
			return
		}
		if !r.isMisread(herald, site) {
			left = append(left, herald)
		}
	}
	if flipped := r.sum.Of(o.effect, left); len(flipped) > 0 {
		r.pauli.AddError(flipped)
		r.pauli.EndPart(Part{Owner: site})
		r.pauli.end(origin{o.site, o.flips, model.None, model.None, model.None})
	}
}

// addErasure takes the outcomes of one site that fire the same heralds. What those hide is the differences between them. As a
// rule these are a group, and so one fault. Otherwise each is a fault of its own.
func (r *reader) addErasure(site int32, outcomes []outcome, c *heralds.Channel) {
	if slices.ContainsFunc(outcomes, func(o outcome) bool { return len(o.effect) > 0 }) {
		herald := outcomes[0].fired[0]
		other, isKnown := r.erasedAt[herald]
		r.erasedAt[herald], r.sharesHeralds = site, r.sharesHeralds || isKnown && other != site
	}
	c.Clear()
	for _, o := range outcomes {
		c.Add(o.effect, nil, 1)
	}
	if !slices.ContainsFunc(outcomes[0].fired, func(herald int32) bool { return !r.isMisread(herald, site) }) {
		c.Add(nil, nil, 1)
	}
	add := func(errors ...[]int32) {
		for _, flipped := range errors {
			r.erasure.AddError(flipped)
		}
		r.erasure.EndPart(Part{Owner: site})
		r.erasure.end(origin{site, 0, outcomes[0].fired[0], model.None, model.None})
	}
	if c.Analyze(r.Detectors); len(c.Basis) <= heralds.MostRank && len(c.Members) == 1<<len(c.Basis) {
		add(c.Basis...)
		return
	}
	var known sparse.Distinct
	for i, a := range c.Members {
		for _, b := range c.Members[:i] {
			r.stop.Poll()
			if before := known.Len(); int(known.Number(r.sum.Of(a.Flipped, b.Flipped))) == before {
				add(r.sum.List())
			}
		}
	}
}

// erasureThatFlips returns the heralded outcome of a channel with the fewest Paulis that flips just that. If it is only the
// difference of two outcomes, it returns that if they are of one site, and else no flips.
func (r *reader) erasureThatFlips(first int32, flipped []int32) (site int32, flips uint32) {
	outcomes := slices.DeleteFunc(r.outcomesOf(nil, first, new([]int32)), func(o outcome) bool { return len(o.fired) == 0 })
	slices.SortStableFunc(outcomes, func(a, b outcome) int { return bits.OnesCount32(a.flips) - bits.OnesCount32(b.flips) })
	wanted, byLabel := noise.LabelOf(flipped), map[uint64]outcome{}
	for _, o := range slices.Backward(outcomes) {
		byLabel[noise.LabelOf(o.effect)] = o
	}
	if o, isOutcome := byLabel[wanted]; isOutcome {
		return o.site, o.flips
	}
	for _, a := range outcomes {
		if b, isOutcome := byLabel[wanted^noise.LabelOf(a.effect)]; isOutcome && a.site == b.site {
			return a.site, a.flips ^ b.flips
		}
	}
	return first, 0
}
