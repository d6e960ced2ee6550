package main

// #include "types.h"
import "C"

import (
	"fmt"

	"qpeel/core/sim"
)

//export qpeel_anneal_plan_size
func qpeel_anneal_plan_size(ctx *C.qpeel_context, sampler C.qpeel_sampler, planSize *C.int32_t) C.int32_t {
	return run(ctx, func(c *call) error {
		s := c.sampler(sampler)
		if required(c, "plan_size", planSize); c.err != nil {
			return c.err
		}
		count, err := s.PlanSize(c.options())
		*planSize = C.int32_t(count)
		return err
	})
}

// rareStudy gathers the arguments that the pilot and the repeats share.
func (c *call) rareStudy(sampler, decoder, seed handle, flags cInt32, detectors *C.const_int32, detectorsSize size,
	observables *C.const_int32, observablesSize size, heralds *C.const_int32, heraldsSize size,
) sim.RareCircuit {
	if flags&^C.QPEEL_IS_MATCHED != 0 {
		c.fail(fmt.Errorf("flags must be 0 or QPEEL_IS_MATCHED, but is %d", flags))
	}
	study := sim.CircuitStudy{
		Sampler: c.sampler(sampler), Decoder: c.circuitDecoder(decoder), Shots: sim.CircuitShots{Seed: uint64(seed)}, IsMatched: flags != 0,
		PostselectedDetectors:   buffer[int32](c, "postselected_detectors", detectors, detectorsSize),
		PostselectedObservables: buffer[int32](c, "postselected_observables", observables, observablesSize),
	}
	return sim.RareCircuit{CircuitStudy: study, Heralds: buffer[int32](c, "heralds", heralds, heraldsSize)}
}

//export qpeel_anneal_plan
func qpeel_anneal_plan(ctx *C.qpeel_context, sampler C.qpeel_sampler, decoder C.qpeel_circuit_decoder, seed C.uint64_t, flags C.int32_t,
	detectors *C.const_int32, detectorsSize C.size_t, observables *C.const_int32, observablesSize C.size_t,
	heralds *C.const_int32, heraldsSize C.size_t, plan *C.double, planSize C.size_t,
) C.int32_t {
	return run(ctx, func(c *call) error {
		study := c.rareStudy(sampler, decoder, seed, flags, detectors, detectorsSize, observables, observablesSize, heralds, heraldsSize)
		out := buffer[float64](c, "plan", plan, planSize)
		if c.err != nil {
			return c.err
		}
		return study.Pilot(out, c.options())
	})
}

//export qpeel_anneal
func qpeel_anneal(ctx *C.qpeel_context, sampler C.qpeel_sampler, decoder C.qpeel_circuit_decoder, seed C.uint64_t, flags C.int32_t,
	detectors *C.const_int32, detectorsSize C.size_t, observables *C.const_int32, observablesSize C.size_t,
	heralds *C.const_int32, heraldsSize C.size_t, plan *C.const_double, planSize C.size_t, repeat, population C.int32_t, results *C.double, resultsSize C.size_t,
) C.int32_t {
	return run(ctx, func(c *call) error {
		study := c.rareStudy(sampler, decoder, seed, flags, detectors, detectorsSize, observables, observablesSize, heralds, heraldsSize)
		numbers, out := buffer[float64](c, "plan", plan, planSize), buffer[float64](c, "results", results, resultsSize)
		if len(out) != 4 {
			c.fail(fmt.Errorf("results has size %d, but needs 4", len(out)))
		}
		if c.err != nil {
			return c.err
		}
		found, err := study.Anneal(numbers, uint32(repeat), int(population), c.options())
		out[0], out[1], out[2], out[3] = found.Failed, found.Kept, found.Survivors, float64(found.Shots)
		return err
	})
}
