package decode

import (
	"errors"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/fallback"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/sliding"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/simd"
)

// WindowDecoder decodes a circuit one window of time after another. If the circuit's loops repeat, neither its set-up nor its
// memory depends on their length. Any number of goroutines may use one at once.
type WindowDecoder sliding.Plan

// ErrNotFolded is wrapped by the error of BuildWindowDecoder, for a circuit whose windows would all have to be held.
var ErrNotFolded = sliding.ErrNotFolded

// BuildWindowDecoder is BuildCircuitDecoder for a Method up to NoFallback, and shots that bring no chances. With mustFold it
// refuses a circuit unless one window can stand for most passes of a loop.
func BuildWindowDecoder(c CircuitOptions, mustFold bool, options Options) (_ *WindowDecoder, err error) {
	defer interrupt.Catch(&err)
	input, err := c.input()
	if err != nil {
		return nil, err
	}
	if c.Method > NoFallback || c.Takes != TakesNothing {
		return nil, errors.New("windows take neither chances for each shot nor another decoder. Decode the circuit whole")
	}
	how := sliding.Options{Weighs: c.Method <= Search, Method: fallback.Method(c.Method), Effort: max(c.Effort, 1), MustFold: mustFold}
	plan, err := sliding.NewPlan(input, how, &interrupt.Line{Cancelled: options.Cancelled})
	if err != nil {
		return nil, err
	}
	if !how.Weighs {
		plan.Warnings = append(plan.Warnings, roughnessOf(&plan.Findings, c.Method)...)
	}
	return (*WindowDecoder)(plan), nil
}

// Facts has no Heralds, as a long circuit may have too many to list: see MarkHeralds. Its sizes are those of a window.
func (d *WindowDecoder) Facts() CircuitFacts {
	facts := CircuitFacts{Method: NoFallback, HasGauges: d.HasGauges, HasWindows: true, Checks: d.Size[0], Errors: d.Size[1], Ones: d.Size[2]}
	facts.HeraldCount, facts.ShotsDecoded = d.HeraldCount, (*sliding.Plan)(d).ShotsDecoded()
	if d.HasFallback {
		facts.Method = Method(d.Method)
	}
	for _, warning := range d.Warnings {
		if d.IsFolded {
			warning += ". Counts and numbers are those of the circuit with only a few passes of each long loop"
		}
		facts.Warnings = append(facts.Warnings, warning)
	}
	return facts
}

// Sizes returns the bits in a shot's two inputs and in its prediction.
func (d *WindowDecoder) Sizes() (detectors, reports, observables int) {
	return d.Detectors, d.Reports, d.Observables
}

// MarkHeralds takes a 0 for each detector, and writes a 1 for each that is read as a herald.
func (d *WindowDecoder) MarkHeralds(marks []byte) { (*sliding.Plan)(d).MarkHeralds(marks) }

// Decode is that of a CircuitDecoder, for a batch without Gaps or Chances. A shot is unexplained if one of its windows is.
func (d *WindowDecoder) Decode(batch CircuitBatch, options Options) error {
	if len(batch.Gaps) > 0 || !batch.Chances.IsEmpty() {
		return errors.New("windows give no gaps, and take no chances for each shot. Decode the circuit whole")
	}
	plan, shots := (*sliding.Plan)(d), len(batch.Status)
	detectors := gf2.Rows{Name: "detection events", Data: batch.Detectors, Bits: d.Detectors, Packed: batch.Packed}
	lost := gf2.Rows{Name: "lost", Data: batch.Lost, Bits: d.Reports, Packed: batch.Packed}
	if err := errors.Join(detectors.CheckSize(shots), lost.CheckSize(shots), d.checkAnswers(batch)); err != nil {
		return err
	}
	firstShot := plan.NumberBatch(shots)
	return plan.Pool().EachBlock(options.run(), shots, func(w *pipeline.Workspace, first, count int) (err error) {
		run := plan.NewRun(simd.FirstLanes(count), firstShot+uint64(first), false)
		readers := [2]gf2.ColumnReader{{Rows: detectors}, {Rows: lost}}
		for err == nil && !run.IsOver() {
			run.Step(w, func(detectors, reports []uint64) {
				err = errors.Join(readers[0].AddNext(detectors, first, count), readers[1].AddNext(reports, first, count))
			})
		}
		d.storeAnswers(run, batch, first, count)
		return err
	})
}

func (d *WindowDecoder) predictionsOf(batch CircuitBatch) gf2.Rows {
	return gf2.Rows{Name: "predictions", Data: batch.Predictions, Bits: d.Observables, Packed: batch.Packed}
}

func (d *WindowDecoder) checkAnswers(batch CircuitBatch) error {
	marks := gf2.Rows{Name: "unexplained", Data: batch.Unexplained, Bits: 1}
	return errors.Join(d.predictionsOf(batch).CheckSize(len(batch.Status)), marks.CheckSize(len(batch.Status)))
}

func (d *WindowDecoder) storeAnswers(run *sliding.Run, batch CircuitBatch, first, count int) {
	for lane := range count {
		batch.Unexplained[first+lane] = byte(gf2.Count(run.Unexplained.Has(lane)))
		batch.Status[first+lane] = Inconsistent * Status(gf2.Count(run.Unsolved.Has(lane)))
	}
	storePredictions(run, d.predictionsOf(batch), first, count)
}

// storePredictions writes those so far, and zeros for a shot that has no answer.
func storePredictions(run *sliding.Run, to gf2.Rows, first, count int) {
	planes := gf2.NewPlanes(to.Bits, simd.Wide)
	copy(planes.Data, run.Predictions.Data)
	planes.Clear(run.Unsolved)
	planes.Store(to, first, count)
}
