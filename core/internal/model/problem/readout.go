package problem

import (
	"slices"

	"qpeel/core/internal/model"
	"qpeel/core/internal/pauli/readout"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// addReadout adds the errors that wrong results can be, all with a rate of 0, and notes which belong to each measurement.
func (s *signals) addReadout() {
	r := &readout.Plan{Measurements: s.index.Measurements}
	wrong := func(n *model.Noise, m int) []int32 {
		return sparse.AppendSum(nil, n.Errors.Of(n.Results[m].Read), n.Errors.Of(n.Results[m].Controlled))
	}
	isLossCheck, results := memory.Make[bool](r.Measurements), memory.Make[int](s.detectors)
	for _, moment := range s.index.Moments {
		if moment.IsCheck {
			isLossCheck[moment.Report] = true
		}
	}
	for m := range r.Measurements {
		for _, herald := range wrong(s.alarms, m) {
			results[herald]++
		}
	}
	for m := range r.Measurements {
		s.stop.Poll()
		switch fired, flipped := wrong(s.alarms, m), wrong(s.effects, m); {
		case isLossCheck[m]:
			r.LossChecks = memory.Append(r.LossChecks, int32(m))
		case len(fired) == 0:
			r.Plain = memory.Append(r.Plain, readout.Plain{Measurement: int32(m), Error: s.error(flipped)})
		case len(fired) > 1 || results[fired[0]] > 1 || s.isShared[fired[0]]:
			r.Tangled = memory.Append(r.Tangled, int32(m))
		default:
			r.Heralds = memory.Append(r.Heralds, s.doubtedHerald(int32(m), fired[0], flipped))
		}
	}
	s.readout = r
}

// doubtedHerald takes a herald's measurement, and what else a wrong result of that flips.
func (s *signals) doubtedHerald(measurement, detector int32, flipped []int32) readout.Herald {
	c := &s.channel
	c.Clear()
	s.addOutcomes([]int32{detector})
	c.Analyze(s.detectors)
	h := readout.Herald{Measurement: measurement, Detector: detector, FalseAlarm: s.error(flipped), Chance: c.Total}
	members := c.Members
	if len(c.Offset) == 0 && len(flipped) == 0 {
		if members = members[1:]; c.IsDepolarizing() {
			h.Rank = len(c.Basis)
		}
	}
	for _, m := range members {
		reported := sparse.AppendSum(nil, m.Flipped, c.Offset)
		h.Outcomes = append(h.Outcomes, readout.Outcome{Reported: s.error(reported), Missed: s.error(sparse.AppendSum(nil, reported, flipped)), Chance: m.Chance})
	}
	return h
}

// Readout returns the plan of a problem whose Input has TakesMisread, in terms of the columns of Noise. It can be called once.
func (p *Problem) Readout() *readout.Plan {
	r, order, columnOf := p.readout, p.sortedErrors(), memory.Filled[int32](nil, len(p.rates), readout.None)
	r.Rates, r.HasLikely = memory.Make[float64](len(order)), p.MostRate() > 0.5
	for column, e := range order {
		columnOf[e], r.Rates[column] = int32(column), p.rates[e]
	}
	r.Plain = slices.DeleteFunc(r.Plain, func(plain readout.Plain) bool { return plain.Error == 0 })
	for i := range r.Plain {
		r.Plain[i].Error = columnOf[r.Plain[i].Error]
	}
	for i := range r.Heralds {
		h := &r.Heralds[i]
		h.FalseAlarm = columnOf[h.FalseAlarm]
		for k, o := range h.Outcomes {
			h.Outcomes[k].Reported, h.Outcomes[k].Missed = columnOf[o.Reported], columnOf[o.Missed]
		}
	}
	p.readout = nil
	return r
}
