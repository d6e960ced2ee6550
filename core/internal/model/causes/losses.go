package causes

import (
	"math"

	"qpeel/core/internal/model"
	"qpeel/core/internal/support/memory"
)

// addLosses adds a suspect for each atom that was reported lost, and returns those reports. One that follows a report of the
// same atom says nothing new. It also notes the losses that can go unreported.
func (f *finder) addLosses() (lost []Entry) {
	if !f.ReportsLoss {
		return nil
	}
	// goneSince has, for each moment, the first of the latest reports that say that its atom is gone.
	suspectOf, goneSince := map[int32]int{}, memory.Filled[int32](nil, len(f.Moments), model.None)
	for moment, m := range f.Moments {
		since := goneSince[moment]
		switch {
		case m.Refill == model.IfReported && since != model.None: // even a false report costs the atom
			f.span(&f.reported[suspectOf[since]].causes[0], m.Before[:])
			since = model.None
		case m.Report == model.None:
		case f.Lost[m.Report] == 0:
			since = model.None
		case since == model.None:
			// Even if the report is false, or the circuit says that the atom can't be lost, its result is not to be trusted.
			result := f.Results[m.Report]
			entry, ofResult := Entry{f.places.ofMeasurement(m.Report), model.None, m.Report, nil}, cause{chance: unlikely, site: model.None}
			f.span(&ofResult, []int32{result.Read, result.Controlled})
			since, suspectOf[m.Report] = m.Report, len(f.reported)
			lost, f.reported = memory.Append(lost, entry), memory.Append(f.reported, suspect{entry, []cause{ofResult}})
		}
		if m.Next != model.None {
			goneSince[m.Next] = since
		}
	}

	missRates := memory.Make[float64](f.Measurements)
	for site, s := range f.Sites {
		if s.Kind == model.MissedLoss && s.Measurement != model.None {
			missRates[s.Measurement] += (1 - missRates[s.Measurement]) * f.Channel(int32(site)).Total
		}
	}
	leakRate := 0.0
	for site := range int32(len(f.Sites)) {
		moments, kind := f.Taken(site)
		chance := f.Channel(site).Total
		if kind == model.Leak {
			leakRate = max(leakRate, chance)
		}
		if len(moments) > 0 {
			f.addLossSite(site, moments, 0, chance, suspectOf, missRates)
		}
		for i := 0; kind == model.Spread && leakRate > 0 && i < 2; i++ {
			// Leakage spreads only from an atom that has leaked. That is taken to be as likely as the likeliest leak so far, or as
			// likely as not if that atom alone is reported.
			pair, hasLeaked := f.Parts.Of(site), leakRate
			own, _ := f.firstReport(pair[i], missRates)
			if ofSource, stays := f.firstReport(pair[1-i], missRates); ofSource != model.None && own == model.None {
				hasLeaked = max(leakRate, stays/2)
			}
			f.addLossSite(site, pair[i:i+1], i, chance*hasLeaked, suspectOf, missRates)
		}
	}
	return lost
}

// addLossSite takes the moments of the site's atoms that go together, from the one at that place on.
func (f *finder) addLossSite(site int32, moments []int32, first int, chance float64, suspectOf map[int32]int, missRates []float64) {
	reports, reported := memory.Make[int32](len(moments)), 0
	for i, moment := range moments {
		var missed float64
		if reports[i], missed = f.firstReport(moment, missRates); reports[i] != model.None {
			reported++
		}
		chance *= missed
	}
	// Atoms that go together share one chance, where atoms that go alone each have their own.
	chance = math.Pow(chance, 1/float64(max(1, reported)))
	var envelope []int32
	for i := 0; i < len(moments) && chance > 0; i++ {
		f.stop.Poll()
		c := cause{chance: chance, site: site, flips: uint32(first + i)}
		envelope = f.AppendSiteEnvelope(envelope[:0], site, moments[i])
		if s, isFirst := suspectOf[reports[i]]; isFirst {
			f.span(&c, envelope)
			f.reported[s].causes = memory.Append(f.reported[s].causes, c)
		}
		// An error may be in the envelope of a reported atom, and yet not fit the time of that atom's other errors.
		if c.chance, c.basis = chance/2, nil; reported > 0 {
			c.chance *= unlikely
		}
		for _, e := range envelope {
			c.label = f.shown[e]
			f.addUnreported(c)
		}
	}
}

// firstReport returns the first measurement from a moment on that reported its atom lost, or model.None. It also returns the
// chance of that for an atom that goes there: that it stays away and is overlooked until then, or else that it is never seen.
func (f *finder) firstReport(moment int32, missRates []float64) (report int32, chance float64) {
	missed, returned := 1.0, 0.0
	for ; moment != model.None && missed > model.Faint*returned; moment = f.Moments[moment].Next {
		returns := float64(f.Moments[moment].Returns)
		missed, returned = missed*(1-returns), returned+missed*returns
		if report = f.Moments[moment].Report; report == model.None {
			continue
		}
		if f.Lost[report] != 0 {
			return report, missed
		}
		missed *= missRates[report]
	}
	return model.None, missed + returned
}

// span has a cause flip any sum of some of the model's errors, and shares out its chance among those sums.
func (f *finder) span(c *cause, errors []int32) {
	for _, e := range errors {
		if label := reduced(c.basis, f.shown[e]); label != 0 {
			c.basis, c.chance = memory.Append(c.basis, label), c.chance/2
		}
	}
}
