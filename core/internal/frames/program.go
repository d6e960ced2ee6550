package frames

import (
	"fmt"

	"qpeel/core/internal/program"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// Program is a circuit made ready for sampling. Any number of goroutines may share one.
type Program struct {
	*program.Program
	// samplers has one for each of the channels.
	samplers []sampler
	// reference has the results of a run without noise. It is kept only if atoms can be lost.
	reference []byte
	css       *cssForm
}

// NewProgram reads the words and numbers of qpeel_sampler_new. It needs a reference only if atoms can be lost.
func NewProgram(words []int32, numbers []float64, reference []byte, stop *interrupt.Line) (*Program, error) {
	parsed, err := program.Parse(words, numbers)
	if err != nil {
		return nil, err
	}
	p := &Program{Program: parsed, samplers: memory.Make[sampler](len(parsed.Channels))}
	for i, channel := range p.Channels {
		p.samplers[i] = newSampler(channel)
	}
	if !p.ReportsLoss {
		return p, nil
	}
	if len(reference) != p.Measurements {
		return nil, fmt.Errorf("the reference has %d results, but a program that loses atoms needs one for each of its %d measurements", len(reference), p.Measurements)
	}
	p.reference = memory.Make[byte](len(reference))
	copy(p.reference, reference)
	return p, p.prepareForLoss(stop)
}
