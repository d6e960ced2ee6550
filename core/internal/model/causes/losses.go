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
	suspectOf, wasGone := map[int32]int{}, memory.Make[bool](len(f.Moments))
	for moment, m := range f.Moments {
		isGone := wasGone[moment]
		if m.Report != model.None {
			isGone = f.Lost[m.Report] != 0
		}
		if m.Next != model.None {
			wasGone[m.Next] = isGone
		}
		if !isGone || wasGone[moment] {
			continue
		}
		// Even if the report is false, or the circuit says that the atom can't be lost, its result is not to be trusted.
		result := f.Results[m.Report]
		entry, ofResult := Entry{f.places.ofMeasurement(m.Report), model.None, m.Report, nil}, cause{chance: unlikely, site: model.None}
		f.span(&ofResult, []int32{result.Read, result.Controlled})
		suspectOf[m.Report] = len(f.reported)
		lost, f.reported = memory.Append(lost, entry), memory.Append(f.reported, suspect{entry, []cause{ofResult}})
	}

	missRates := memory.Make[float64](f.Measurements)
	for site, s := range f.Sites {
		if s.Kind == model.MissedLoss && s.Measurement != model.None {
			missRates[s.Measurement] += (1 - missRates[s.Measurement]) * f.Channel(int32(site)).Total
		}
	}
	for site, s := range f.Sites {
		if s.Kind == model.Loss || s.Kind == model.Leak {
			f.addLossSite(int32(site), suspectOf, missRates)
		}
	}
	return lost
}

func (f *finder) addLossSite(site int32, suspectOf map[int32]int, missRates []float64) {
	moments := f.Parts.Of(site)
	reports, chance, reported := memory.Make[int32](len(moments)), f.Channel(site).Total, 0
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
		c := cause{chance: chance, site: site, flips: uint32(i)}
		envelope = f.AppendEnvelope(envelope[:0], moments[i], f.Sites[site].Kind)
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
// chance that those before it overlook an atom that is gone.
func (f *finder) firstReport(moment int32, missRates []float64) (report int32, missed float64) {
	for missed = 1; moment != model.None && missed > 0; moment = f.Moments[moment].Next {
		if report = f.Moments[moment].Report; report == model.None {
			continue
		}
		if f.Lost[report] != 0 {
			return report, missed
		}
		missed *= missRates[report]
	}
	return model.None, missed
}

// span has a cause flip any sum of some of the model's errors, and shares out its chance among those sums.
func (f *finder) span(c *cause, errors []int32) {
	for _, e := range errors {
		if label := reduced(c.basis, f.shown[e]); label != 0 {
			c.basis, c.chance = memory.Append(c.basis, label), c.chance/2
		}
	}
}
