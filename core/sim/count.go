package sim

import (
	"errors"
	"fmt"
	"sync/atomic"

	"qpeel/core/decode"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/simd"
)

// Decoders holds a decoder, with observables, for each sector to simulate, and nil for the other.
type Decoders struct{ X, Z *decode.Decoder }

// Counts is the outcome of a run of shots.
type Counts struct {
	// Errors is the number of shots where some decoder left the shot unsolved or a logical flipped.
	Errors uint64
	// GaveUp is the number of those that were left unsolved.
	GaveUp uint64
}

// Study is a run of shots, and the decoders that see them.
type Study struct {
	Decoders
	// XZ stands in place of those for a code that is not CSS. Its columns are the qubits' X parts and then their Z parts.
	XZ *decode.Decoder
	// XYZ stands in place of XZ. It has a third column for each qubit, the sum of the other two, so that it can count a Y as
	// one error. Those come last, and are never erased.
	XYZ *decode.Decoder

	Shots Shots
	// PauliRate is the chance that a qubit which is not erased has an X, a Y or a Z, which are equally likely.
	PauliRate float64
	// Failed, unless empty, receives a 1 for each shot that fails and a 0 for each other.
	Failed []byte
}

// Count samples shots, decodes them and counts the failures. Its memory doesn't depend on the number of shots.
func Count(decoders Decoders, shots Shots, options decode.Options) (Counts, error) {
	return Study{Decoders: decoders, Shots: shots}.Count(options)
}

// Count is the function of that name, for any study.
func (s Study) Count(options decode.Options) (Counts, error) {
	sectors, err := s.sectors()
	if err := errors.Join(err, s.Shots.check(s.PauliRate)); err != nil {
		return Counts{}, err
	}
	if len(s.Failed) > 0 && len(s.Failed) != s.Shots.Count {
		return Counts{}, fmt.Errorf("failed has %d bytes, but needs one for each of %d shots", len(s.Failed), s.Shots.Count)
	}
	// The sectors' lanes may differ in width, so a task is as long as the wider.
	task := max(sectors[0].pipeline.Lanes(), sectors[len(sectors)-1].pipeline.Lanes())
	var failures, gaveUp atomic.Uint64
	err = sectors[0].pipeline.Each(runOf(options), (s.Shots.Count+task-1)/task, func(w *pipeline.Workspace, i int) (err error) {
		var lanes outcomes
		first, count := i*task, min(task, s.Shots.Count-i*task)
		sectors[0].decode(w, &s, first, lanes[:count])
		if len(sectors) > 1 {
			err = sectors[1].pipeline.With(w.Stop().Cancelled, func(w *pipeline.Workspace) error {
				sectors[1].decode(w, &s, first, lanes[:count])
				return nil
			})
		}
		for lane := range min(count, len(s.Failed)) {
			s.Failed[first+lane] = byte(gf2.Count(lanes[lane] != 0))
		}
		counts := lanes.count()
		failures.Add(counts.Errors)
		gaveUp.Add(counts.GaveUp)
		return err
	})
	return Counts{failures.Load(), gaveUp.Load()}, err
}

func runOf(options decode.Options) pipeline.Run {
	return pipeline.Run{Threads: options.Threads, Cancelled: options.Cancelled}
}

type sector struct {
	kind     Sector
	pipeline *pipeline.Pipeline
	// columns is how many a qubit has.
	columns int
}

func (s Study) sectors() (sectors []sector, err error) {
	for kind, decoder := range []*decode.Decoder{X: s.X, Z: s.Z, both: s.XZ, both + 1: s.XYZ} {
		if decoder == nil {
			continue
		}
		if decoder.Problem().Observables == nil {
			return nil, errors.New("a decoder needs observables to be simulated")
		}
		sectors = append(sectors, sector{min(Sector(kind), both), (*pipeline.Pipeline)(decoder), max(kind, 1)})
	}
	if len(sectors) == 0 {
		return nil, errors.New("there must be a decoder for at least one sector")
	}
	switch last := sectors[len(sectors)-1]; {
	case last.kind == both && (len(sectors) > 1 || last.pipeline.Config().Checks.Variables()%last.columns != 0):
		return nil, fmt.Errorf("a decoder for both sectors must be the only one, and have %d columns for each qubit", last.columns)
	case len(sectors) > 1 && s.X.Problem().Checks.Variables() != s.Z.Problem().Checks.Variables():
		return nil, errors.New("the decoders of the two sectors differ in their number of qubits")
	}
	return sectors, nil
}

// outcome is a set of these, for one shot.
type outcome uint8

const (
	logicalFlipped outcome = 1 << iota
	unsolved
)

type outcomes [64 * simd.Wide]outcome

func (o *outcomes) count() (counts Counts) {
	for _, shot := range o {
		counts.Errors += uint64(gf2.Count(shot != 0))
		counts.GaveUp += uint64(gf2.Count(shot&unsolved != 0))
	}
	return counts
}

// scratch is what sampling adds to a work space.
type scratch struct {
	flipped *gf2.Planes
	paulis  pauliPlanes
	status  [64 * simd.Wide]decode.Status
}

// decode adds this sector's failures to the outcomes of the shots from first on.
func (s sector) decode(w *pipeline.Workspace, study *Study, first int, lanes []outcome) {
	config, planes, own := s.pipeline.Config(), w.Lanes(), pipeline.Extra[scratch](w)
	if own.flipped == nil {
		own.flipped = gf2.NewPlanes(config.Checks.Variables(), config.Width)
	}
	for done := 0; done < len(lanes); done += s.pipeline.Lanes() {
		parts := 1 + gf2.Count(s.kind == both)
		b := block{study.Shots, study.PauliRate, first + done, config.Checks.Variables() / s.columns, config.Width}
		b.eraseParts(planes.Erased, planes.Value, parts)
		b.flipParts(s.kind, own.flipped, planes.Erased, planes.Value, &own.paulis)
		pipeline.Multiply(planes.Syndrome, config.Checks, own.flipped)

		status := own.status[:min(s.pipeline.Lanes(), len(lanes)-done)]
		w.DecodeLanes(status)
		simd.Xor(planes.Value.Data, planes.Value.Data, own.flipped.Data)
		var flips simd.Mask
		for i, word := range w.PredictLanes().Data {
			flips[i&(config.Width-1)] |= word
		}
		for lane := range status {
			lanes[done+lane] |= logicalFlipped*outcome(gf2.Count(flips.Has(lane))) | unsolved*outcome(gf2.Count(status[lane] != decode.Solved))
		}
	}
}
