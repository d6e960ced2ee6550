package sim

import (
	"errors"
	"fmt"
	"math"

	"qpeel/core/decode"
	"qpeel/core/internal/frames"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/simd"
)

// Sampler samples a stabilizer circuit. Any number of goroutines may use one at once.
type Sampler struct {
	program *frames.Program
	pool    *pipeline.Pipeline
	faults  latestFaults
}

// NewSampler copies a program in the form that qpeel_sampler_new describes.
func NewSampler(words []int32, numbers []float64, reference []byte, options decode.Options) (_ *Sampler, err error) {
	defer interrupt.Catch(&err)
	program, err := frames.NewProgram(words, numbers, reference, &interrupt.Line{Cancelled: options.Cancelled})
	if err != nil {
		return nil, err
	}
	return &Sampler{program: program, pool: pipeline.New(pipeline.Config{Width: simd.Wide})}, nil
}

// CircuitShots names a run of a circuit's shots. Each depends only on the program, the seed and its own number.
type CircuitShots struct {
	Seed, First uint64
	Count       int
}

// eachBlock calls work for each block that has some of the shots, with their lanes, and the place in the run of lane 0.
func (s CircuitShots) eachBlock(pool *pipeline.Pipeline, options decode.Options, work func(w *pipeline.Workspace, block uint64, lanes simd.Mask, place int)) error {
	if s.First > math.MaxInt64 || s.Count < 0 || s.Count > math.MaxInt/2 {
		return fmt.Errorf("%d shots from number %d were asked for, but both must be from 0 to 2^62", s.Count, s.First)
	}
	skip := int(s.First % frames.Lanes)
	return pool.Each(runOf(options), min(s.Count, (skip+s.Count+frames.Lanes-1)/frames.Lanes), func(w *pipeline.Workspace, i int) error {
		place := i*frames.Lanes - skip
		work(w, s.First/frames.Lanes+uint64(i), simd.FirstLanes(min(frames.Lanes, s.Count-place)).AndNot(simd.FirstLanes(-place)), place)
		return nil
	})
}

// Samples holds the buffers of one call, with a row for each shot. Each is written unless it is empty.
type Samples struct {
	Packed                 bool
	Detectors, Observables []byte
	// Results has a 1 where a measurement differs from the reference run's, and Lost where it reports a lost atom.
	Results, Lost []byte
}

// samplerSpace is what a Sampler adds to a work space.
type samplerSpace struct {
	simulator *frames.Simulator
	planes    [4]*gf2.Planes
}

// Sample writes the shots.
func (s *Sampler) Sample(shots CircuitShots, to Samples, options decode.Options) (err error) {
	p := s.program
	outputs := [...]gf2.Rows{
		{Name: "detection events", Data: to.Detectors, Bits: p.Detectors, Packed: to.Packed},
		{Name: "flips", Data: to.Observables, Bits: p.Observables, Packed: to.Packed},
		{Name: "results", Data: to.Results, Bits: p.Measurements, Packed: to.Packed},
		{Name: "lost", Data: to.Lost, Bits: p.Measurements, Packed: to.Packed},
	}
	for _, rows := range outputs {
		if len(rows.Data) > 0 {
			err = errors.Join(err, rows.CheckSize(shots.Count))
		}
	}
	if err != nil {
		return err
	}
	return shots.eachBlock(s.pool, options, func(w *pipeline.Workspace, block uint64, lanes simd.Mask, place int) {
		own := pipeline.Extra[samplerSpace](w)
		if own.simulator == nil {
			own.simulator = p.NewSimulator(w.Stop())
		}
		var views [len(outputs)][]frames.Plane
		for i, rows := range outputs {
			if len(rows.Data) == 0 {
				continue
			}
			if own.planes[i] == nil {
				own.planes[i] = gf2.NewPlanes(rows.Bits, simd.Wide)
			}
			views[i] = frames.Planes(own.planes[i].Data)
			clear(views[i][rows.Bits:])
		}
		own.simulator.Sample(shots.Seed, block, frames.Output{Detectors: views[0], Observables: views[1], Results: views[2], Lost: views[3]})
		for i, rows := range outputs {
			switch {
			case len(rows.Data) == 0:
			case place >= 0:
				own.planes[i].Store(rows, place, lanes.Count())
			default:
				own.planes[i].Drain(lanes, func(lane int, shot gf2.Vector) { rows.Write(place+lane, shot) })
			}
		}
	})
}
