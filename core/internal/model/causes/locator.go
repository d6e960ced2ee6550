package causes

import (
	"slices"

	"qpeel/core/internal/model"
	"qpeel/core/internal/program"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// Locator gives the places of faults whose sites are known.
type Locator struct{ places *places }

// NewLocator takes the program's noise, and a mark for each of its detectors and observables that is set for the heralds.
func NewLocator(p *program.Program, n *model.Noise, isHerald []bool, stop *interrupt.Line) Locator {
	isOnlyAlarm := memory.Make[bool](n.Errors.Len())
	for e := range int32(len(isOnlyAlarm)) {
		isOnlyAlarm[e] = len(n.Errors.Of(e)) > 0 && !slices.ContainsFunc(n.Errors.Of(e), func(d int32) bool { return !isHerald[d] })
	}
	return Locator{newPlaces(p, n, isOnlyAlarm, stop)}
}

// Of returns the place of a site. That of a Pauli site has the Paulis of the outcome with those flips, and that of a loss all of
// its atoms. A false alarm is placed at its measurement.
func (l Locator) Of(site int32, flips uint32) Place {
	switch n := l.places.noise; n.Sites[site].Kind {
	case model.FalseAlarm:
		return l.places.ofMeasurement(n.Sites[site].Measurement)
	case model.Kick:
		return l.places.ofSite(site, 0)
	case model.Loss, model.Leak:
		place := l.places.ofSite(site, 0)
		for atom := 1; atom < len(n.Parts.Of(site)); atom++ {
			place.Terms = memory.Append(place.Terms, l.places.ofSite(site, uint32(atom)).Terms[0])
		}
		return place
	}
	return l.places.ofSite(site, flips)
}
