package weakspots

import (
	"fmt"
	"slices"

	"qpeel/core/internal/frames"
	"qpeel/core/internal/logicals"
	"qpeel/core/internal/model"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// mostMoments is how far a lost atom is followed for its errors. Without it, a circuit that never reloads would take
// quadratic space. Leaving errors out brings no bias.
const mostMoments = 64

// Detectors says what a study makes of the circuit's detectors.
type Detectors struct {
	Heralds, Postselected []int32
	// IsObserved marks those that predictions depend on.
	IsObserved []bool
}

// Equal reports whether both give the same Faults.
func (d Detectors) Equal(other Detectors) bool {
	return slices.Equal(d.Heralds, other.Heralds) && slices.Equal(d.Postselected, other.Postselected) && slices.Equal(d.IsObserved, other.IsObserved)
}

// reader fills in Faults from a circuit's model.
type reader struct {
	*Faults
	noise *model.Noise
	// ofDetector is the kind of a fault that fires it.
	ofDetector []kind
	// known numbers the columns.
	known   sparse.Distinct
	flipped []int32
}

// NewFaults reads what each fault of a program does from its model.
func NewFaults(p *frames.Program, d Detectors, stop *interrupt.Line) (*Faults, error) {
	sites, err := p.Sites(stop)
	if err != nil {
		return nil, err
	}
	looped, err := model.Of(p.Program, stop)
	if err != nil {
		return nil, err
	}
	noise, err := looped.Unroll(stop)
	if err != nil {
		return nil, err
	}
	if len(noise.Sites) != len(sites.Usual) {
		return nil, fmt.Errorf("%w: the model has %d sites, and the sampler %d", interrupt.ErrInternal, len(noise.Sites), len(sites.Usual))
	}
	count := len(sites.Chance)
	r := reader{noise: noise, ofDetector: memory.Filled(nil, p.Detectors, pauli), Faults: &Faults{
		sites: sites, kindOf: memory.Make[kind](count), isRandom: memory.Make[bool](count), columnOf: memory.Filled[int32](nil, count, -1),
		detectors: p.Detectors, isObserved: d.IsObserved,
	}}
	for _, detector := range d.Heralds {
		r.ofDetector[detector] = heralded
	}
	for _, detector := range d.Postselected {
		if r.ofDetector[detector] == heralded {
			r.ofDetector[detector] = discarded
		}
	}
	var sum sparse.Sum
	for f := range int32(count) {
		if f%256 == 0 {
			stop.Poll()
		}
		r.read(f, &sum)
	}
	r.weigh()
	r.limitBoosts()
	return r.Faults, nil
}

func (r *reader) read(f int32, sum *sparse.Sum) {
	number := r.sites.SiteOf[f]
	if r.noise.ReportsLoss {
		r.kindOf[f] = silent
	}
	switch site := r.noise.Sites[number]; site.Kind {
	case model.Pauli:
		flipped := r.noise.Flipped(number, r.sites.Flips(f), sum)
		for _, detector := range flipped {
			if int(detector) < r.detectors {
				r.kindOf[f] = max(r.kindOf[f], r.ofDetector[detector])
			}
		}
		if r.kindOf[f] != discarded {
			r.addColumn(f, flipped)
		}
	case model.Loss, model.Leak:
		r.readLoss(f, r.noise.Parts.Of(number), site.Kind)
	case model.Kick:
		parts := r.noise.Parts.Of(number)
		r.readLoss(f, parts[:1], model.Loss)
		for _, e := range parts[1:] {
			r.addColumn(f, r.noise.Errors.Of(e))
		}
	case model.FalseAlarm:
		if site.Measurement != model.None {
			r.kindOf[f], r.isRandom[f] = heralded, true
			r.addColumn(f, r.noise.Errors.Of(r.noise.Results[site.Measurement].Read))
		}
	}
}

// readLoss gives the fault a column for each error in the envelopes of its atoms.
func (r *reader) readLoss(f int32, atoms []int32, how model.Kind) {
	var columns []int32
	add := func(errors []int32) {
		for _, e := range errors {
			if j := r.addColumn(f, r.noise.Errors.Of(e)); j >= 0 && len(atoms) > 1 {
				columns = memory.Append(columns, j)
			}
		}
	}
	r.isRandom[f] = true
	for _, moment := range atoms {
		if moment != model.None {
			add(r.noise.Moments[moment].Before[:])
		}
		for left := mostMoments; moment != model.None && left > 0; moment, left = r.noise.Moments[moment].Next, left-1 {
			if add(r.noise.IfGone.Of(moment)); how == model.Leak {
				add(r.noise.IfLeaked.Of(moment))
			}
			if r.noise.Moments[moment].Report != model.None {
				r.kindOf[f] = heralded
			}
		}
	}
	if slices.Sort(columns); len(columns) > 0 {
		r.bursts = memory.Append(r.bursts, burst{f, slices.Compact(columns)})
	}
}

// addColumn notes that a fault can flip those detectors and observables. It returns their column, or -1 if they are only heralds.
func (r *reader) addColumn(f int32, flipped []int32) int32 {
	r.flipped = r.flipped[:0]
	for _, i := range flipped {
		if int(i) >= r.detectors || r.ofDetector[i] == pauli {
			r.flipped = memory.Append(r.flipped, i)
		}
	}
	if len(r.flipped) == 0 {
		return -1
	}
	j := r.known.Number(r.flipped)
	if int(j) == len(r.columns) {
		r.columns = memory.Append(r.columns, column{Column: logicals.ColumnOf(append(memory.Make[int32](len(r.flipped))[:0], r.flipped...), r.detectors, 0)})
	}
	if c := &r.columns[j]; len(c.faults) == 0 || c.faults[len(c.faults)-1] != f {
		c.faults = memory.Append(c.faults, f)
	}
	r.kindOf[f], r.columnOf[f] = max(r.kindOf[f], pauli), j
	return j
}
