package sim

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"qpeel/core/decode"
	"qpeel/core/internal/circuit"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/rare/annealing"
	"qpeel/core/internal/rare/trials"
	"qpeel/core/internal/rare/weakspots"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// MostPopulation limits the size that Anneal takes.
const MostPopulation = 1 << 16

// RareCircuit is a study whose failures are too rare to sample. Of its shots only the seed counts.
type RareCircuit struct {
	CircuitStudy
	// Heralds lists the detectors that report erasures. Leaving some out costs precision, but brings no bias.
	Heralds []int32
}

// PlanSize is the number of floats in a plan of Pilot's for this sampler.
func (s *Sampler) PlanSize(options decode.Options) (_ int, err error) {
	defer interrupt.Catch(&err)
	sites, err := s.program.Sites(&interrupt.Line{Cancelled: options.Cancelled})
	if err != nil {
		return 0, err
	}
	return annealing.Size(sites), nil
}

// Pilot writes the plan that Anneal follows. That starts with the share of shots that fail once the noise is turned up, and a
// lower bound on the chance that a shot is kept and fails. The bound is sampled, but without annealing.
func (s RareCircuit) Pilot(plan []float64, options decode.Options) error {
	return s.withRunner(0, len(plan), options, func(runner *trials.Runner, faults *weakspots.Faults) error {
		annealing.NewPlan(runner, faults).Write(plan)
		return nil
	})
}

// Annealed is one repeat of an estimate.
type Annealed struct {
	// Failed and Kept are the chances that a shot is kept and fails, and that it is kept. Neither has a bias.
	Failed, Kept float64
	// Survivors is the number of sampled failures that Failed in effect rests on, and Shots the number sampled to find them.
	Survivors float64
	Shots     int
}

// Anneal estimates the failure rate with a population of that many failing shots, on one thread. Repeats with other numbers
// are independent.
func (s RareCircuit) Anneal(plan []float64, repeat uint32, population int, options decode.Options) (result Annealed, err error) {
	if population < 1 || population > MostPopulation {
		return result, fmt.Errorf("the population must be from 1 to %d, but is %d", MostPopulation, population)
	}
	err = s.withRunner(1+uint64(repeat), len(plan), options, func(runner *trials.Runner, faults *weakspots.Faults) error {
		p, err := annealing.ReadPlan(runner.Sites, plan)
		if err != nil {
			return err
		}
		found := p.Follow(runner, faults, population)
		result = Annealed{Failed: found.Failed, Kept: 1, Survivors: found.Survivors, Shots: found.Shots}
		if len(s.PostselectedDetectors)+len(s.PostselectedObservables) > 0 {
			shots, noise := 64*population, trials.NewNoise(runner.Sites, memory.Make[float32](len(p.Boosts)))
			_, discards := runner.Sample(noise.Set(0, 1), shots, nil)
			result.Kept = float64(shots-discards) / float64(shots)
		}
		return nil
	})
	return result, err
}

// withRunner has the study sample and decode given faults, just as it does its own.
func (s RareCircuit) withRunner(stream uint64, planSize int, options decode.Options, work func(*trials.Runner, *weakspots.Faults) error) error {
	if err := s.check(); err != nil {
		return err
	}
	if len(s.Failed) > 0 {
		return errors.New("an estimate has no numbered shots to mark as failed")
	}
	program := s.Sampler.program
	for _, detector := range s.Heralds {
		if detector < 0 || int(detector) >= program.Detectors {
			return fmt.Errorf("detector %d is a herald, but the circuit has %d", detector, program.Detectors)
		}
	}
	return (*circuit.Decoder)(s.Decoder).Pool().With(options.Cancelled, func(w *pipeline.Workspace) error {
		detectors := weakspots.Detectors{Heralds: s.Heralds, Postselected: s.PostselectedDetectors, IsObserved: (*circuit.Decoder)(s.Decoder).IsObserved()}
		faults, err := s.Sampler.faults.get(program, detectors, w.Stop())
		if err != nil {
			return err
		}
		sites := faults.Sites()
		if planSize != annealing.Size(sites) {
			return fmt.Errorf("the plan has size %d, but needs %d", planSize, annealing.Size(sites))
		}
		s.given = sites.NewGiven()
		seeds := rand.New(rand.NewPCG(s.Shots.Seed, stream))
		runner := &trials.Runner{
			Sites: sites, Given: s.given, Stop: w.Stop(), Random: rand.New(rand.NewPCG(seeds.Uint64(), seeds.Uint64())),
			Decode: func(chosen simd.Mask, coins uint64) (failed, discarded simd.Mask) {
				outcomes := s.run(w, coins, chosen)
				return outcomes[0], outcomes[2]
			},
		}
		return work(runner, faults)
	})
}
