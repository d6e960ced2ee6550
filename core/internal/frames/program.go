package frames

import (
	"fmt"

	"qpeel/core/internal/fold"
	"qpeel/core/internal/program"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/tableau"
)

// Program is a circuit made ready for sampling. Any number of goroutines may share one.
type Program struct {
	*program.Program
	// samplers has one for each of the channels.
	samplers []sampler
	// reference has the results of a run without noise. It is kept only if atoms can be lost.
	reference *fold.Tape
	// If a gate may be skipped, the frames are not of that run. One of these two then says what they are of.
	css *cssForm
	// columnOf is the order of the qubits in each lane's tableau.
	columnOf []int32
	// observed then lists the observables with Pauli targets.
	observed    []int32
	calibration calibration
}

// NewProgram reads the words and numbers of qpeel_sampler_new. If atoms can be lost and the reference is empty, it makes one.
func NewProgram(words []int32, numbers []float64, reference []byte, stop *interrupt.Line) (*Program, error) {
	parsed, err := program.Parse(words, numbers)
	if err != nil {
		return nil, err
	}
	p := &Program{Program: parsed, samplers: memory.Make[sampler](len(parsed.Channels))}
	for i, channel := range p.Channels {
		p.samplers[i] = newSampler(channel)
	}
	if p.ReportsLoss {
		err = p.prepareForLoss(reference, stop)
	}
	return p, err
}

func (p *Program) prepareForLoss(reference []byte, stop *interrupt.Line) error {
	if len(reference) > 0 {
		if err := p.checkReference(reference); err != nil {
			return err
		}
		p.reference = &fold.Tape{Data: append(memory.Make[byte](len(reference))[:0], reference...)}
	}
	t, err := trace(p.Program, stop)
	if err != nil {
		return err
	}
	if p.reference, err = p.referenceRun(stop); err != nil || !t.maySkip {
		return err
	}
	if p.observed = p.observablesWithPaulis(); t.fits {
		p.css = &t.form
		return nil
	}
	p.columnOf = tableau.Columns(p.Program)
	return tableau.Check(p.Program)
}

// UsesTableau reports whether each shot needs a run of its own circuit, which is the slower way.
func (p *Program) UsesTableau() bool { return p.columnOf != nil }

// Reference writes the results that Output.Results is the difference from.
func (p *Program) Reference(results []byte, stop *interrupt.Line) error {
	if err := p.checkReference(results); err != nil {
		return err
	}
	tape, err := p.referenceRun(stop)
	if err != nil {
		return err
	}
	var reader fold.Reader
	reader.Rewind(tape)
	for i := range results {
		results[i] = reader.Next() & 1
	}
	return nil
}

func (p *Program) checkReference(results []byte) error {
	if len(results) != p.Measurements {
		return fmt.Errorf("the reference has %d results, but needs one for each of the program's %d measurements", len(results), p.Measurements)
	}
	return nil
}

func (p *Program) referenceRun(stop *interrupt.Line) (*fold.Tape, error) {
	if p.reference != nil {
		return p.reference, nil
	}
	if err := tableau.Check(p.Program); err != nil {
		return nil, err
	}
	return tableau.Reference(p.Program, stop), nil
}
