package sim

import (
	"errors"
	"sync/atomic"

	"qpeel/core/decode"
	"qpeel/core/internal/gf2"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/simd"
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

// Count samples shots, decodes them and counts the failures. Its memory doesn't depend on the number of shots.
func Count(decoders Decoders, shots Shots, options decode.Options) (Counts, error) {
	sectors, err := decoders.sectors()
	if err := errors.Join(err, shots.check()); err != nil {
		return Counts{}, err
	}
	// The sectors' lanes may differ in width, so a task is as long as the wider.
	task := max(sectors[0].pipeline.Lanes(), sectors[len(sectors)-1].pipeline.Lanes())
	var failures, gaveUp atomic.Uint64
	run := pipeline.Run{Threads: options.Threads, Cancelled: options.Cancelled}
	err = sectors[0].pipeline.Each(run, (shots.Count+task-1)/task, func(w *pipeline.Workspace, i int) (err error) {
		var lanes outcomes
		first, count := i*task, min(task, shots.Count-i*task)
		sectors[0].decode(w, shots, first, lanes[:count])
		if len(sectors) > 1 {
			err = sectors[1].pipeline.With(w.Stop().Cancelled, func(w *pipeline.Workspace) error {
				sectors[1].decode(w, shots, first, lanes[:count])
				return nil
			})
		}
		counts := lanes.count()
		failures.Add(counts.Errors)
		gaveUp.Add(counts.GaveUp)
		return err
	})
	return Counts{failures.Load(), gaveUp.Load()}, err
}

type sector struct {
	kind     Sector
	pipeline *pipeline.Pipeline
}

func (d Decoders) sectors() (sectors []sector, err error) {
	for kind, decoder := range []*decode.Decoder{X: d.X, Z: d.Z} {
		if decoder == nil {
			continue
		}
		if decoder.Problem().Observables == nil {
			return nil, errors.New("a decoder needs observables to be simulated")
		}
		sectors = append(sectors, sector{Sector(kind), (*pipeline.Pipeline)(decoder)})
	}
	if len(sectors) == 0 {
		return nil, errors.New("there must be a decoder for at least one sector")
	}
	if len(sectors) > 1 && d.X.Problem().Checks.Variables() != d.Z.Problem().Checks.Variables() {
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
	status  [64 * simd.Wide]decode.Status
}

// decode adds this sector's failures to the outcomes of the shots from first on.
func (s sector) decode(w *pipeline.Workspace, shots Shots, first int, lanes []outcome) {
	config, planes, own := s.pipeline.Config(), w.Lanes(), pipeline.Extra[scratch](w)
	if own.flipped == nil {
		own.flipped = gf2.NewPlanes(config.Checks.Variables(), config.Width)
	}
	for done := 0; done < len(lanes); done += s.pipeline.Lanes() {
		block := block{shots, first + done, config.Checks.Variables()}
		block.erase(planes.Erased, planes.Value)
		block.flip(s.kind, own.flipped, planes.Erased, planes.Value)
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
