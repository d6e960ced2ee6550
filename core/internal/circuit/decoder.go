// Package circuit decodes a block of a circuit's shots, from planes of detection events to planes of predictions: first by
// the erasures alone, and then by a fallback.
package circuit

import (
	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/fallback"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/tanner"
)

// sweeps of peeling come before a shot is handed to the fallback. Their number is fixed, since where the defects of an
// unexplained shot end up depends on it, and a shot's answer must not depend on the shots beside it.
const sweeps = 2

// Decoder is decode.CircuitDecoder. Any number of goroutines may share one.
type Decoder struct {
	Exact                                 *pipeline.Pipeline
	SyndromeMap, ErasureMap, Conjunctions *tanner.Graph
	// Fallback may be nil.
	Fallback   *fallback.Plan
	SkipsExact bool
	// Detectors and Reports are the bits of a shot's two inputs.
	Detectors, Reports int
}

// Block is one work space's shots. The caller fills the first planes of Events with the detectors, and Lost.
type Block struct {
	Events, Lost, Predictions *gf2.Planes

	decoder  *Decoder
	w        *pipeline.Workspace
	syndrome *gf2.Planes
	solver   *fallback.Solver
	status   []peel.Status
}

// Block returns that of a work space of d.Exact.
func (d *Decoder) Block(w *pipeline.Workspace) *Block {
	b := pipeline.Extra[Block](w)
	if config := d.Exact.Config(); b.decoder == nil {
		planes := func(count int) *gf2.Planes { return gf2.NewPlanes(count, config.Width) }
		*b = Block{
			Events: planes(d.SyndromeMap.Variables()), Lost: planes(d.Reports), Predictions: planes(config.Observables.Checks()),
			decoder: d, w: w, syndrome: planes(config.Checks.Checks()), status: memory.Make[peel.Status](d.Exact.Lanes()),
		}
		if d.Fallback != nil {
			b.solver = d.Fallback.NewSolver(w.Stop())
		}
	}
	return b
}

// Wanted says what a caller needs.
type Wanted struct {
	// IsPossible promises that the decoder's errors can explain each shot.
	IsPossible bool
	// Unexplained asks for the lanes that their erasures don't explain. Without it, only some are returned.
	Unexplained bool
}

// Decode writes the predictions of the chosen lanes. It returns those that their erasures don't explain, and those that
// the fallback doesn't either. It uses up the events.
func (b *Block) Decode(chosen simd.Mask, wanted Wanted) (unexplained, unsolved simd.Mask) {
	d, lanes := b.decoder, b.w.Lanes()
	b.conjoin()
	clear(b.Predictions.Data)
	if d.SkipsExact {
		pipeline.Multiply(b.syndrome, d.SyndromeMap, b.Events)
		unexplained = chosen
	} else {
		pipeline.Multiply(lanes.Syndrome, d.SyndromeMap, b.Events)
		pipeline.AnyOf(lanes.Erased, d.ErasureMap, b.Events)
		if b.solver != nil {
			lanes.Begin()
			lanes.Sweep(sweeps)
			lanes.Settle()
			copy(b.syndrome.Data, lanes.Syndrome.Data)
			copy(b.Predictions.Data, b.w.PredictLanes().Data)
		}
		b.w.DecodeLanes(b.status)
		for lane, status := range b.status {
			unexplained[lane>>6] |= uint64(gf2.Count(status != peel.Solved)) << (lane & 63)
		}
		rest := b.w.PredictLanes()
		rest.Clear(unexplained)
		simd.Xor(b.Predictions.Data, b.Predictions.Data, rest.Data)
		unexplained = unexplained.And(chosen)
	}
	if b.solver == nil || unexplained == (simd.Mask{}) {
		return unexplained, unexplained
	}
	return unexplained, b.solver.Solve(fallback.Block{Events: b.Events, Syndrome: b.syndrome, Predictions: b.Predictions, IsPossible: wanted.IsPossible}, unexplained)
}

// conjoin works out the events after the detectors.
func (b *Block) conjoin() {
	d, events := b.decoder, b.decoder.SyndromeMap.Variables()
	for row := range d.Conjunctions.Checks() {
		all := simd.FirstLanes(64 * b.Events.Width)
		for _, literal := range d.Conjunctions.VariablesOf(int32(row)) {
			from, i := b.Events, int(literal>>1)
			if i >= events {
				from, i = b.Lost, i-events
			}
			for w, word := range from.Plane(i) {
				all[w] &= word ^ -uint64(literal&1)
			}
		}
		copy(b.Events.Plane(d.Detectors+row), all[:])
	}
}
