package model

import (
	"fmt"
	"slices"

	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// Limits of a model, with its loops unrolled. About half of the causes are distinct errors.
const (
	mostSites  = 1 << 26
	mostCauses = 1 << 27
)

// Unroll returns the noise with its loops written out, the earliest first. It refuses at once if that would be too large.
func (m *Model) Unroll(stop *interrupt.Line) (*Noise, error) {
	size, err := m.size()
	if err == nil {
		_, err = m.LongestLife(stop)
	}
	if err != nil {
		return nil, err
	}
	u := unroller{from: &m.walked, lastMoment: size.moments - 1, stop: stop, to: &Noise{
		Detectors: m.walked.Detectors, Observables: m.walked.Observables, Measurements: m.walked.Measurements,
		Errors: m.walked.Errors, Channels: m.walked.Channels, ReportsLoss: m.walked.ReportsLoss, isNearsighted: m.walked.isNearsighted,
		Sites: memory.Make[Site](int(size.sites))[:0], Moments: memory.Make[Moment](int(size.moments))[:0],
	}}
	if len(m.loops) > 0 {
		u.numbers = memory.Make[renumbered](m.walked.Errors.Len())
		u.errors.Number(nil)
	}
	end := m.walked.extent()
	for _, l := range slices.Backward(m.loops) {
		u.copy(l.to, end, shift{})
		for period := l.earlier; period > 0; period-- {
			u.copy(l.from, l.to, l.step.times(period))
		}
		end = l.to
	}
	if u.copy(extent{}, end, shift{}); len(m.loops) > 0 {
		u.to.Errors = u.errors.Lists
	}
	return u.to, nil
}

// size returns the lengths of the lists of sites and of moments, with the loops unrolled.
func (m *Model) size() (extent, error) {
	var sites, moments, causes float64
	for _, l := range append([]loop{{to: m.walked.extent(), earlier: 1}}, m.loops...) {
		times := float64(l.earlier)
		sites, moments = sites+times*float64(l.to.sites-l.from.sites), moments+times*float64(l.to.moments-l.from.moments)
		for site := l.from.sites; site < l.to.sites; site++ {
			causes += times * float64(len(m.walked.Channel(site).Outcomes))
		}
	}
	for _, limit := range []struct {
		count, most float64
		unit        string
	}{{sites, mostSites, "places where errors can happen"}, {causes, mostCauses, "errors"}, {moments, mostSites, "operations on atoms"}} {
		if limit.count > limit.most {
			return extent{}, fmt.Errorf("with its loops unrolled this has %.0f %s, but qpeel decodes %.0f at most. Use fewer rounds", limit.count, limit.unit, limit.most)
		}
	}
	return extent{sites: int32(sites), moments: int32(moments)}, nil
}

type unroller struct {
	from, to *Noise
	stop     *interrupt.Line
	// lastMoment turns the walk's numbers of moments into rising ones.
	lastMoment int32
	shift      shift

	// A shifted error is a new one. numbers has what each became, and copies counts the calls of copy. Both are unused if
	// there are no loops.
	errors  sparse.Distinct
	numbers []renumbered
	copies  int32
	set     []int32
}

type renumbered struct{ number, inCopy int32 }

// copy appends a stretch of the lists, in reverse.
func (u *unroller) copy(from, to extent, s shift) {
	u.stop.Poll()
	u.shift, u.copies = s, u.copies+1
	for i := to.sites - 1; i >= from.sites; i-- {
		site := u.from.Sites[i]
		site.Measurement = s.measurement(site.Measurement)
		switch u.to.Sites = append(u.to.Sites, site); site.Kind {
		case Pauli:
			u.copyList(&u.to.Parts, &u.from.Parts, i, u.error)
		case Kick:
			parts := u.from.Parts.Of(i)
			u.to.Parts.AddList([]int32{u.moment(parts[0]), u.error(parts[1]), u.error(parts[2]), u.error(parts[3])})
		default:
			u.copyList(&u.to.Parts, &u.from.Parts, i, u.moment)
		}
	}
	for i := to.moments - 1; i >= from.moments; i-- {
		m := u.from.Moments[i]
		m.Next, m.Report, m.Before = u.moment(m.Next), s.measurement(m.Report), [2]int32{u.error(m.Before[0]), u.error(m.Before[1])}
		u.to.Moments = append(u.to.Moments, m)
		u.copyList(&u.to.IfGone, &u.from.IfGone, i, u.error)
		u.copyList(&u.to.IfLeaked, &u.from.IfLeaked, i, u.error)
	}
	for _, result := range slices.Backward(u.from.Results[from.results:to.results]) {
		u.to.Results = memory.Append(u.to.Results, Result{u.error(result.Read), u.error(result.Controlled)})
	}
	for _, gauge := range slices.Backward(u.from.Gauges[from.gauges:to.gauges]) {
		u.to.Gauges = memory.Append(u.to.Gauges, u.error(gauge))
	}
}

func (u *unroller) copyList(to, from *sparse.Lists, i int32, renumber func(int32) int32) {
	if to.Len()%256 == 0 {
		u.stop.Poll()
	}
	for _, number := range from.Of(i) {
		to.Add(renumber(number))
	}
	to.End()
}

func (u *unroller) moment(m int32) int32 {
	if m == None {
		return None
	}
	return u.lastMoment - u.shift.moment(m)
}

func (u *unroller) error(e int32) int32 {
	if u.numbers == nil {
		return e
	}
	if u.numbers[e].inCopy != u.copies {
		u.set = u.shift.appendSet(u.set[:0], u.from.Errors.Of(e))
		u.numbers[e] = renumbered{u.errors.Number(u.set), u.copies}
	}
	return u.numbers[e].number
}
