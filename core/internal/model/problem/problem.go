// Package problem turns a circuit's model into the matrices that its decoders work on.
//
// A shot is a list of events. The first are its detectors. Each of the rest is a conjunction of earlier events and of reports
// of lost atoms, such as "this measurement is the first to miss its atom". An event flips some checks, and may hint at some
// errors: it gives them another chance to have happened. A hint of 1/2 erases an error.
package problem

import (
	"cmp"
	"fmt"
	"slices"

	"qpeel/core/internal/model"
	"qpeel/core/internal/model/heralds"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/readout"
	"qpeel/core/internal/program"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// Input is a circuit, a bare error model, or both. With both, the circuit gives the heralds, the gauges and the lost atoms, and
// the error model what the decoder believes of the other errors.
type Input struct {
	Program *program.Program
	Errors  *model.Model
	// Heralds names detectors that are heralds. With Infers, a bare error model is searched for more.
	Heralds []int32
	Infers  bool
	// TakesMisread leaves out the measurements' own noise, which each shot then brings: see Readout. It needs a Program alone.
	TakesMisread bool
	// IsNearsighted is for a short circuit that stands for a very long one: see model.BeNearsighted.
	IsNearsighted bool
}

// Findings is what a user or a decoder should know of a circuit, beside its matrices.
type Findings struct {
	// Heralds has the detectors that are read as heralds, and Warnings what the user should hear of.
	Heralds  []int32
	Warnings []string
	// Uneven has the events that stand for a herald that is no true erasure.
	Uneven []int32
	// HasGauges says that some detectors are random even without noise.
	HasGauges bool
	// HasLikelyErrors says that an error without a herald is likelier than not.
	HasLikelyErrors bool
	// HasUncertainLosses says that some loss is not as good as an erasure.
	HasUncertainLosses bool
	// HasReturns says that atoms may return by chance. The chance that one is gone then only nears a steady value as time passes.
	HasReturns bool
}

// Problem is what a circuit's events say about its errors.
type Problem struct {
	Findings
	// Results lists, for each measurement that can report a lost atom, the detectors and observables that read it, heralds aside.
	Results sparse.Lists

	detectors, observables, reports int
	stop                            *interrupt.Line
	// isCheck marks the detectors that are checks, and the observables. A herald that never fires, or that repeats another,
	// serves as a check. pins counts further checks, which are numbered on after the observables: see addOffset.
	isCheck []bool
	pins    int32

	// errors has each once, and rates its chance while no event hints at it.
	errors sparse.Distinct
	rates  []float64
	// discounted, unless nil, has what our own solvers take for the first of those rates: see burstDiscount.
	discounted []float64
	gateChecks []gateCheck
	// mayMiss says that an erasure's herald may stay off.
	mayMiss bool

	// readout is nil without TakesMisread. Until Readout is called, it has the numbers of errors in place of their columns.
	readout *readout.Plan

	// These have a list for each event. spans has the errors that an uneven herald erases if it is taken for an even one.
	flips, hints, spans sparse.Lists
	hintRates           []float64
	// conditions has a list for each event after the detectors.
	conditions sparse.Lists
	// causes has the errors of each way in which an event may have come about, where that is in doubt.
	causes      sparse.Lists
	causeEvents []int32
	causeRates  []float64
}

// A condition is twice the number of an event that must have happened, plus 1 if it must not. That of a report is negative.
func happened(event int32) int32       { return 2 * event }
func reported(measurement int32) int32 { return 2 * (-1 - measurement) }
func not(condition int32) int32        { return condition | 1 }

// New reads a circuit, or says why no decoder can be made for it.
func New(in Input, stop *interrupt.Line) (*Problem, error) {
	circuit, believed, err := unroll(in, stop)
	if err != nil {
		return nil, err
	}
	p := &Problem{detectors: circuit.Detectors, observables: circuit.Observables, stop: stop}
	p.HasGauges = len(circuit.Gauges) > 0
	for _, detector := range in.Heralds {
		if detector < 0 || int(detector) >= p.detectors {
			return nil, fmt.Errorf("herald_detectors has %d, but the circuit has %d detectors", detector, p.detectors)
		}
	}
	gauges := circuit.SolveGauges(stop)
	summed := gauges.Remove(circuit, stop)
	index := heralds.NewIndex(summed, stop)
	var found heralds.Found
	if in.Program == nil {
		found, err = index.InErrors(in.Heralds, in.Infers)
	} else {
		found, err = index.InCircuit(in.Program, in.Heralds, gauges.IsRandom, p.warn)
	}
	if err != nil {
		return nil, err
	}
	if p.Heralds = found.Detectors; believed != nil {
		index = heralds.NewIndex(gauges.Remove(believed, stop), stop)
	}
	p.doubtGauges(gauges.IsRandom, believed)
	p.error(nil)
	if err := p.addErrors(index, found, gauges, in.TakesMisread); err != nil || !circuit.ReportsLoss {
		return p, err
	}
	p.reports = circuit.Measurements
	read := circuit.Keeping(p.isCheck)
	for _, result := range circuit.Results {
		p.Results.AddList(read.Errors.Of(result.Read))
	}
	p.addLosses(summed.Keeping(p.isCheck))
	return p, nil
}

// unroll returns no believed errors unless the input has both parts.
func unroll(in Input, stop *interrupt.Line) (circuit, believed *model.Noise, err error) {
	if in.Errors != nil {
		if believed, err = in.Errors.Unroll(stop); err != nil || in.Program == nil {
			return believed, nil, err
		}
		if believed.Detectors != in.Program.Detectors || believed.Observables != in.Program.Observables {
			return nil, nil, fmt.Errorf("the errors have %d detectors and %d observables, but the program has %d and %d",
				believed.Detectors, believed.Observables, in.Program.Detectors, in.Program.Observables)
		}
	}
	walk := model.Of
	if in.TakesMisread {
		walk = model.WithoutReadout
	}
	walked, err := walk(in.Program, stop)
	if err == nil {
		if in.IsNearsighted {
			walked.BeNearsighted()
		}
		circuit, err = walked.Unroll(stop)
	}
	return circuit, believed, err
}

func (p *Problem) warn(warning string) { p.Warnings = append(p.Warnings, warning) }

// doubtGauges warns, since a gauge looks just like a mistake, unless the user's own model has it as an error with a chance of 1/2.
func (p *Problem) doubtGauges(isRandom []bool, believed *model.Noise) {
	isMeant := memory.Make[bool](p.detectors + p.observables)
	for site := int32(0); believed != nil && int(site) < len(believed.Sites); site++ {
		if chance := believed.Channel(site).Total; chance > 0.49999 && chance < 0.50001 {
			for _, detector := range believed.Flipped(site, 1, nil) {
				isMeant[detector] = true
			}
		}
	}
	count, first := 0, 0
	for detector := p.detectors - 1; detector >= 0; detector-- {
		if isRandom[detector] && !isMeant[detector] {
			count, first = count+1, detector
		}
	}
	if count > 0 {
		p.warn(fmt.Sprintf("%d of the detectors, first D%d, are random even without noise. They are taken for gauge detectors, of which "+
			"only the deterministic sums are used. If they are meant to be deterministic, the circuit has a mistake: "+
			"circuit.detector_error_model() says where", count, first))
	}
}

// error returns the number of the one that flips those checks and observables. Error 0 flips nothing.
func (p *Problem) error(flipped []int32) int32 {
	number := p.errors.Number(flipped)
	if int(number) == len(p.rates) {
		p.rates = memory.Append(p.rates, 0)
	}
	return number
}

// addChance gives an error one more chance to happen unseen, independent of those that it has.
func (p *Problem) addChance(e int32, chance float64) {
	if e != 0 {
		p.rates[e] = noise.OneOf(p.rates[e], chance)
	}
}

// hint adds one to the event that is being written.
func (p *Problem) hint(e int32, rate float64) {
	p.hints.Add(e)
	p.hintRates = memory.Append(p.hintRates, rate)
}

// addCause adds one to the event that is being written.
func (p *Problem) addCause(errors []int32, rate float64) {
	p.causes.AddList(errors)
	p.causeEvents, p.causeRates = memory.Append(p.causeEvents, p.event()), memory.Append(p.causeRates, rate)
}

// event is the number of the one that is being written.
func (p *Problem) event() int32 { return int32(p.flips.Len()) }

// endEvent takes the conditions of an event after the detectors.
func (p *Problem) endEvent(conditions ...int32) {
	if p.stop.Poll(); int(p.event()) >= p.detectors {
		p.conditions.AddList(conditions)
	}
	p.flips.End()
	p.hints.End()
	p.spans.End()
}

// HasOnlyErasures reports whether a shot that its true erasures can't explain is impossible.
func (p *Problem) HasOnlyErasures() bool {
	for e, rate := range p.rates {
		if rate > 0 && int(p.errors.Of(int32(e))[0]) < p.detectors {
			return false
		}
	}
	return len(p.Uneven) == 0 && !p.mayMiss && !p.HasUncertainLosses
}

// IsCheck marks the detectors that are checks, and the observables. The matrices have a row for each such detector, in order.
func (p *Problem) IsCheck() []bool { return p.isCheck }

// MostRate is the chance of the likeliest error without a herald.
func (p *Problem) MostRate() float64 { return slices.Max(p.rates) }

// weighted is a number of an error or of an envelope, with its chance.
type weighted struct {
	number int32
	chance float64
}

// merged sorts a list in place, and adds up the chances of equal numbers. Those must exclude each other.
func merged(list []weighted) []weighted {
	slices.SortStableFunc(list, func(a, b weighted) int { return cmp.Compare(a.number, b.number) })
	kept := list[:0]
	for _, w := range list {
		if last := len(kept) - 1; last >= 0 && kept[last].number == w.number {
			kept[last].chance += w.chance
		} else {
			kept = append(kept, w)
		}
	}
	return kept
}
