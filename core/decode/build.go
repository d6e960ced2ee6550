package decode

import (
	"cmp"
	"errors"
	"fmt"

	"qpeel/core/internal/circuit"
	"qpeel/core/internal/model"
	"qpeel/core/internal/model/problem"
	"qpeel/core/internal/pauli/fallback"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/program"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/tanner"
)

// These are methods that only BuildCircuitDecoder takes.
const (
	// NoFallback leaves a shot that its erasures can't explain unsolved.
	NoFallback = Search + 1 + iota
	// OwnFallback does too, and keeps the errors so that the caller can decode it. See CircuitDecoder.Errors.
	OwnFallback
	// OwnDecoder is OwnFallback for a caller that decodes every shot itself.
	OwnDecoder
)

// CircuitOptions says which circuit to decode, and how. It needs a Program, Errors, or both. With both, the program gives the
// heralds, the gauges and the lost atoms, and the errors are what the decoder believes of the rest.
type CircuitOptions struct {
	// Program and Numbers are as sim.NewSampler takes them.
	Program []int32
	Numbers []float64

	// Errors has a row for each of some independent errors, and a column for each of that many Detectors and then for each
	// observable. ErrorRates has the chance of each.
	Errors     *tanner.Graph
	ErrorRates []float64
	Detectors  int

	// Heralds names detectors that report erasures, beside those that a program shows. With InfersHeralds, errors without a
	// program are searched for more, and refused if they leave a doubt.
	Heralds       []int32
	InfersHeralds bool

	// Method decodes the shots that their erasures don't explain. Effort is that of NewSearch, where 0 means 1.
	Method Method
	Effort int
	// Takes says what the Chances of every batch are. It needs a Method up to Search, which then gets every shot.
	Takes Takes
}

// Takes is what a circuit's shots bring beside their events. The values are part of the C interface.
type Takes int

const (
	// TakesNothing leaves the chances to the circuit.
	TakesNothing Takes = iota
	// TakesPriors has a chance for each column of Errors, in place of all that the circuit, its heralds and its reports say.
	TakesPriors
	// TakesMisread has the chance that each result is wrong, in place of the measurement's own noise. It needs a Program alone.
	TakesMisread
)

// CircuitFacts is what a CircuitDecoder has found out about its circuit.
type CircuitFacts struct {
	Heralds []int32
	// Warnings has a sentence or a few on each thing that may not be what the user meant.
	Warnings []string
	// Method is never Auto. It is NoFallback for a circuit that needs none.
	Method Method
	// HasGaps says that the decoder compares the costs of answers, so that its gaps mean something.
	HasGaps bool
	// HasGauges says that some detectors are random even without noise.
	HasGauges bool
	// HasWindows says that it is a WindowDecoder.
	HasWindows bool
	// HeraldCount is the number of heralds, also where they are not listed.
	HeraldCount int
	// ShotsDecoded counts those that have gone through its windows, with the parts of shots that are under way.
	ShotsDecoded float64
	// Checks, Errors and Ones are the size of the largest matrix that a shot is decoded on.
	Checks, Errors, Ones int
}

// BuildCircuitDecoder makes the model of a circuit, and from that its decoder.
func BuildCircuitDecoder(c CircuitOptions, options Options) (_ *CircuitDecoder, err error) {
	defer interrupt.Catch(&err)
	stop := &interrupt.Line{Cancelled: options.Cancelled}
	input, err := c.input()
	if err != nil {
		return nil, err
	}
	p, err := problem.New(input, stop)
	if err != nil {
		return nil, err
	}
	// Only our own fallbacks weigh an uneven herald. And the exact solver takes it that no other error happened, so it comes
	// first only if that is the likeliest thing.
	weighs, isPlain := c.Method <= Search, p.HasOnlyErasures() && !p.HasLikelyErrors && c.Method < OwnFallback && c.Takes == TakesNothing
	e := p.Erasures(!weighs, c.Method == NoFallback)
	parts := Circuit{
		Problem: Problem{e.Checks, e.Observables}, SyndromeMap: e.SyndromeMap, ErasureMap: e.ErasureMap, Conjunctions: e.Conjunctions,
		SkipsErasures: p.HasLikelyErrors || c.Takes != TakesNothing,
	}
	known := circuit.Known{Heralds: p.Heralds, IsCheck: p.IsCheck(), Warnings: p.Warnings, HasGauges: p.HasGauges, HasOnlyErasures: isPlain, Results: p.Results}
	if !weighs && c.Method != OwnDecoder {
		known.Warnings = append(known.Warnings, roughnessOf(&p.Findings, c.Method)...)
	}
	switch {
	case isPlain:
		known.UnseenRate = p.MostRate()
	case c.Method >= OwnFallback:
		errs := p.Noise(e.SyndromeMap)
		known.Errors, known.CheckDetectors = &errs, p.CheckDetectors(errs.Checks)
	case weighs:
		errs := p.NoiseToSolve(e.SyndromeMap)
		if errs.TakesRates = c.Takes != TakesNothing; c.Takes == TakesMisread {
			known.Readout = p.Readout()
		}
		plan, err := fallback.NewPlan(errs, fallback.Method(c.Method), max(c.Effort, 1), stop)
		if err != nil {
			return nil, err
		}
		parts.Fallback = &Fallback{plan: plan}
	}
	stop.Poll()
	return newCircuitDecoder(parts, known)
}

func (c *CircuitOptions) input() (in problem.Input, err error) {
	if c.Method < Auto || c.Method > OwnDecoder {
		return in, fmt.Errorf("the method must be from %d to %d, but is %d", Auto, NoFallback, c.Method)
	}
	if err := checkEffort(cmp.Or(c.Effort, 1)); err != nil {
		return in, err
	}
	switch {
	case c.Takes < TakesNothing || c.Takes > TakesMisread:
		return in, fmt.Errorf("takes must be from %d to %d, but is %d", TakesNothing, TakesMisread, c.Takes)
	case c.Takes != TakesNothing && c.Method > Search:
		return in, errors.New("only matching and the search take chances for each shot")
	case c.Takes == TakesMisread && c.Errors != nil:
		return in, errors.New("misread needs a program alone, since a list of errors doesn't say which are wrong results")
	}
	in = problem.Input{Heralds: c.Heralds, Infers: c.InfersHeralds, TakesMisread: c.Takes == TakesMisread}
	if c.Errors != nil {
		if c.Detectors < 0 || c.Detectors > c.Errors.Variables() {
			return in, fmt.Errorf("the errors have %d columns, so they can't have %d detectors", c.Errors.Variables(), c.Detectors)
		}
		if err := noise.CheckRates("the error rates", c.ErrorRates, c.Errors.Checks(), 1); err != nil {
			return in, err
		}
		in.Errors = model.OfErrors(c.Errors, c.ErrorRates, c.Detectors)
	}
	if len(c.Program) > 0 {
		in.Program, err = program.Parse(c.Program, c.Numbers)
	} else if c.Errors == nil {
		err = errors.New("a decoder needs a program, or errors")
	}
	return in, err
}

// roughnessOf says what is lost where none of our fallbacks weighs the errors.
func roughnessOf(p *problem.Findings, method Method) (warnings []string) {
	const remedy = `So the predictions are not maximum-likelihood. fallback="auto" uses the real probabilities`
	if len(p.Uneven) > 0 {
		warnings = append(warnings, fmt.Sprintf("%d of the heralds, first D%d, have Paulis that are not equally likely or not a whole "+
			"group, and are decoded as if they were. %s", len(p.Uneven), p.Uneven[0], remedy))
	}
	if p.HasLikelyErrors {
		warnings = append(warnings, "some errors without a herald are more likely than not, but are assumed rare. "+remedy)
	}
	if method == NoFallback && p.HasUncertainLosses {
		warnings = append(warnings, "a lost atom is decoded as if it had been erased at every time when it may have gone. "+remedy)
	}
	return warnings
}

// Facts returns them. A decoder from NewCircuitDecoder has no heralds and no warnings.
func (d *CircuitDecoder) Facts() CircuitFacts {
	known, plan, largest := (*circuit.Decoder)(d).Known()
	facts := CircuitFacts{
		Heralds: append(memory.Make[int32](len(known.Heralds))[:0], known.Heralds...), Warnings: append([]string(nil), known.Warnings...),
		Method: NoFallback, HasGaps: plan != nil || known.HasOnlyErasures, HasGauges: known.HasGauges,
		Checks: largest[0], Errors: largest[1], Ones: largest[2], HeraldCount: len(known.Heralds),
	}
	if plan != nil {
		facts.Method = Method(plan.Method)
	} else if known.Errors != nil {
		facts.Method = OwnFallback
	}
	return facts
}

// Sizes returns the bits in a shot's two inputs and in its prediction.
func (d *CircuitDecoder) Sizes() (detectors, reports, observables int) {
	return d.Detectors, d.Reports, d.Observables
}

// MarkHeralds takes a 0 for each detector, and writes a 1 for each that is read as a herald.
func (d *CircuitDecoder) MarkHeralds(marks []byte) {
	known, _, _ := (*circuit.Decoder)(d).Known()
	for _, herald := range known.Heralds {
		marks[herald] = 1
	}
}
