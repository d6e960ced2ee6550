package decode

import (
	"errors"
	"fmt"

	"qpeel/core/internal/circuit"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/decompose"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/tanner"
)

// Errors returns the noise of a decoder that was built with OwnFallback or OwnDecoder, and the detector of each check. That is
// -1 for a check that only a herald or a gauge has left behind. The lists belong to d.
func (d *CircuitDecoder) Errors() (_ Noise, detectors []int32, _ error) {
	known, _, _ := (*circuit.Decoder)(d).Known()
	n := known.Errors
	if n == nil {
		return Noise{}, nil, errors.New("only a decoder that was built for a method of the caller's own keeps its errors")
	}
	return Noise{Problem: Problem{n.Checks, n.Observables}, Rates: n.Rates, SyndromeMap: n.SyndromeMap, Hints: n.Hints, HintRates: n.HintRates}, known.CheckDetectors, nil
}

// Bases marks the checks of Errors that predictions depend on. edges has a row for each error, with those that flip one or two
// checks and add up to it. It has no rows if some error is no such sum.
func (d *CircuitDecoder) Bases(options Options) (isObserved []bool, edges *tanner.Graph, err error) {
	defer interrupt.Catch(&err)
	n, _, err := d.Errors()
	if err != nil {
		return nil, nil, err
	}
	model := &noise.Model{Checks: n.Checks, Observables: n.Observables}
	model.SetRates(n.Rates)
	sectors := decompose.FindSectors(model, &interrupt.Line{Cancelled: options.Cancelled})
	starts, parts := []int32{0}, []int32(nil)
	if found, _ := sectors.Edges(); found != nil && found.Parts.Len() > 0 {
		starts, parts = found.Parts.Start, found.Parts.Index
	}
	edges, err = tanner.New(len(n.Rates), starts, parts)
	return sectors.Observed(), edges, err
}

// CircuitEvents holds the buffers of ListEvents.
type CircuitEvents struct {
	Shots           int
	Packed          bool
	Detectors, Lost []byte
	// Numbers, unless empty, has one for each shot. The results of lost atoms are then filled in again as Decode does it.
	Numbers []uint64
	// These receive, unpacked, each shot's events, and the observables that the new results flip.
	Events, Flips []byte
}

// ListEvents works out the events that Errors speaks of.
func (d *CircuitDecoder) ListEvents(batch CircuitEvents, options Options) error {
	n, _, err := d.Errors()
	if err != nil {
		return err
	}
	if batch.Shots < 0 || len(batch.Numbers) > 0 && len(batch.Numbers) != batch.Shots {
		return fmt.Errorf("there are %d numbers for %d shots", len(batch.Numbers), batch.Shots)
	}
	detectors := gf2.Rows{Name: "detection events", Data: batch.Detectors, Bits: d.Detectors, Packed: batch.Packed}
	lost := gf2.Rows{Name: "lost", Data: batch.Lost, Bits: d.Reports, Packed: batch.Packed}
	events, flips := gf2.Rows{Name: "events", Data: batch.Events, Bits: n.Hints.Checks()}, gf2.Rows{Name: "flips", Data: batch.Flips, Bits: d.Observables}
	if err := errors.Join(detectors.CheckSize(batch.Shots), lost.CheckSize(batch.Shots), events.CheckSize(batch.Shots), flips.CheckSize(batch.Shots)); err != nil {
		return err
	}
	return (*circuit.Decoder)(d).Pool().EachBlock(options.run(), batch.Shots, func(w *pipeline.Workspace, first, count int) error {
		block := (*circuit.Decoder)(d).Block(w)
		if err := errors.Join(block.Events.First(d.Detectors).Load(detectors, first, count), block.Lost.Load(lost, first, count)); err != nil {
			return err
		}
		block.ListEvents(count, batch.Numbers[min(first, len(batch.Numbers)):]).Store(flips, first, count)
		block.Events.Store(events, first, count)
		// Storing leaves the planes undefined, and those past the last event must stay 0.
		clear(block.Events.Data)
		return nil
	})
}
