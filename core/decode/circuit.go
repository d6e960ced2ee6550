package decode

import (
	"errors"
	"fmt"

	"qpeel/core/internal/circuit"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/readout"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/simd"
	"qpeel/core/tanner"
)

// Circuit says how a circuit's shots are decoded. A shot is a bit for each detector, and one for each report of a loss. Its
// events are the detectors, and then the conjunctions.
type Circuit struct {
	// Problem has a column for each thing that an erasure may do, and needs Observables.
	Problem
	// SyndromeMap and ErasureMap are those of EventBatch.
	SyndromeMap, ErasureMap *tanner.Graph
	// Conjunctions has a row for each further event, and two columns for each event and then for each report. A 1 in the
	// first means that it must have happened, and in the second that it must not. A row may name only earlier events.
	Conjunctions *tanner.Graph
	// Fallback, unless nil, takes the shots that their erasures don't explain, or with SkipsErasures every shot.
	Fallback      *Fallback
	SkipsErasures bool
}

// CircuitDecoder is DecodeEvents and a Fallback in one. Only BuildCircuitDecoder and NewCircuitDecoder make a usable one.
type CircuitDecoder circuit.Decoder

// NewCircuitDecoder returns an error if the parts don't fit each other.
func NewCircuitDecoder(c Circuit) (*CircuitDecoder, error) {
	return newCircuitDecoder(c, circuit.Known{HasOnlyErasures: c.Fallback == nil})
}

func newCircuitDecoder(c Circuit, known circuit.Known) (_ *CircuitDecoder, err error) {
	defer interrupt.Catch(&err)
	exact, err := NewCluster(c.Problem, NoCap)
	if err != nil {
		return nil, err
	}
	if err := (&EventBatch{SyndromeMap: c.SyndromeMap, ErasureMap: c.ErasureMap}).checkMaps(c.Checks); err != nil {
		return nil, err
	}
	if c.Observables == nil || c.Conjunctions == nil {
		return nil, errors.New("the observables or the conjunctions are missing")
	}
	events := c.SyndromeMap.Variables()
	detectors := events - c.Conjunctions.Checks()
	if detectors < 0 || c.Conjunctions.Variables() < 2*events || c.Conjunctions.Variables()%2 != 0 {
		return nil, fmt.Errorf("the conjunctions are %d×%d, but need at most a row, and at least two columns, for each of %d events",
			c.Conjunctions.Checks(), c.Conjunctions.Variables(), events)
	}
	for row := range c.Conjunctions.Checks() {
		for _, literal := range c.Conjunctions.VariablesOf(int32(row)) {
			if event := int(literal / 2); event >= detectors+row && event < events {
				return nil, fmt.Errorf("conjunction %d names event %d, which doesn't come before it", row, event)
			}
		}
	}
	config := circuit.Config{Known: known, Exact: exact.pipeline(), SyndromeMap: c.SyndromeMap, ErasureMap: c.ErasureMap, Conjunctions: c.Conjunctions}
	if c.Fallback != nil {
		plan := c.Fallback.plan
		if plan.Hints.Checks() != events || plan.Checks.Checks() != c.Checks.Checks() || plan.Observables.Checks() != c.Observables.Checks() {
			return nil, errors.New("the fallback must have the same events, checks and observables")
		}
		config.Fallback, config.SkipsExact = plan, c.SkipsErasures
	}
	return (*CircuitDecoder)(circuit.New(config)), nil
}

// CircuitBatch holds the buffers of one call. It has len(Status) shots.
type CircuitBatch struct {
	Packed          bool
	Detectors, Lost []byte
	// A shot that is not solved gets zeros.
	Predictions []byte
	Status      []Status
	// Unexplained receives a 1 for each shot that its erasures don't explain, and a 0 for each other.
	Unexplained []byte
	// Gaps, unless empty, receives those of DecodeBatchWithGaps. Correlated matching measures them given the other checks'
	// edges. Without a fallback only erasures can happen, so a gap is 0 or infinite.
	Gaps []float64
	// Chances is what the decoder Takes. Every shot then counts as unexplained.
	Chances Chances
}

// Decode decodes many shots. After an error the output buffers hold nothing of use.
func (d *CircuitDecoder) Decode(batch CircuitBatch, options Options) error {
	shots, observables := len(batch.Status), d.Observables
	detectors := gf2.Rows{Name: "detection events", Data: batch.Detectors, Bits: d.Detectors, Packed: batch.Packed}
	lost := gf2.Rows{Name: "lost", Data: batch.Lost, Bits: d.Reports, Packed: batch.Packed}
	out := results{predictions: gf2.Rows{Name: "predictions", Data: batch.Predictions, Bits: observables, Packed: batch.Packed}, status: batch.Status}
	marks := gf2.Rows{Name: "unexplained", Data: batch.Unexplained, Bits: 1}
	if err := errors.Join(detectors.CheckSize(shots), lost.CheckSize(shots), out.predictions.CheckSize(shots), marks.CheckSize(shots)); err != nil {
		return err
	}
	if len(batch.Gaps) > 0 {
		if err := errors.Join(checkGaps(batch.Gaps, shots), (*circuit.Decoder)(d).PrepareGaps()); err != nil {
			return err
		}
	}
	chances, misreading, err := d.chancesOf(batch)
	if err != nil {
		return err
	}
	firstShot := (*circuit.Decoder)(d).NumberBatch(shots)
	return (*circuit.Decoder)(d).Pool().EachBlock(options.run(), shots, func(w *pipeline.Workspace, first, count int) (err error) {
		block := (*circuit.Decoder)(d).Block(w)
		if err := errors.Join(block.Events.First(d.Detectors).Load(detectors, first, count), block.Lost.Load(lost, first, count)); err != nil {
			return err
		}
		wanted := circuit.Wanted{Unexplained: true, FirstShot: firstShot + uint64(first)}
		if len(batch.Gaps) > 0 {
			wanted.Gaps = batch.Gaps[first:]
		}
		if misreading == nil {
			wanted.Rates = rowsFrom(chances, first, &err)
		} else {
			weigher := pipeline.Extra[readout.Weigher](w)
			defer weigher.End()
			if err := weigher.Begin(misreading, chances, first, count, block.Events); err != nil {
				return err
			}
			wanted.Rates = weigher.Rates
		}
		unexplained, unsolved := block.Decode(simd.FirstLanes(count), wanted)
		for lane := range count {
			batch.Unexplained[first+lane] = byte(gf2.Count(unexplained.Has(lane)))
			batch.Status[first+lane] = Inconsistent * Status(gf2.Count(unsolved.Has(lane)))
		}
		out.store(block.Predictions, out.predictions, first, count)
		return err
	})
}
