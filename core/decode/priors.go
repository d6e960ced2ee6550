package decode

import (
	"errors"
	"fmt"

	"qpeel/core/internal/circuit"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pipeline"
)

var errNoErrors = errors.New("only a decoder that was built for a fallback of the caller's own keeps its errors")

// Errors returns the matrices of a decoder that was built with OwnFallback. They have a column for each independent error.
func (d *CircuitDecoder) Errors() (Problem, error) {
	known, _, _ := (*circuit.Decoder)(d).Known()
	if known.Errors == nil {
		return Problem{}, errNoErrors
	}
	return Problem{known.Errors.Checks, known.Errors.Observables}, nil
}

// CircuitShot holds the buffers of Priors.
type CircuitShot struct {
	// Number is the shot's row in its batch. It decides the coin for a logical that lost results hide.
	Number          uint64
	Packed          bool
	Detectors, Lost []byte

	// These receive, unpacked, a bit for each check, the chance of each error, and the observables to flip on top of those that
	// the errors of an answer do.
	Syndrome []byte
	Priors   []float64
	Flips    []byte
}

// Priors says what one shot's events mean in terms of Errors.
func (d *CircuitDecoder) Priors(shot CircuitShot) error {
	matrices, err := d.Errors()
	if err != nil {
		return err
	}
	if checks := matrices.Checks; len(shot.Syndrome) != checks.Checks() || len(shot.Priors) != checks.Variables() || len(shot.Flips) != d.Observables {
		return fmt.Errorf("the syndrome, the priors and the flips need sizes %d, %d and %d", checks.Checks(), checks.Variables(), d.Observables)
	}
	detectors := gf2.Rows{Name: "detection events", Data: shot.Detectors, Bits: d.Detectors, Packed: shot.Packed}
	lost := gf2.Rows{Name: "lost", Data: shot.Lost, Bits: d.Reports, Packed: shot.Packed}
	if err := errors.Join(detectors.CheckSize(1), lost.CheckSize(1)); err != nil {
		return err
	}
	return (*circuit.Decoder)(d).Pool().With(nil, func(w *pipeline.Workspace) error {
		block := (*circuit.Decoder)(d).Block(w)
		err := errors.Join(block.Events.First(d.Detectors).Load(detectors, 0, 1), block.Lost.Load(lost, 0, 1))
		if err == nil {
			block.Priors(shot.Number, shot.Syndrome, shot.Priors, shot.Flips)
		}
		return err
	})
}
