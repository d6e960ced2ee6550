package main

// #include "types.h"
import "C"

import (
	"fmt"

	"qpeel/core/decode"
	"qpeel/core/sim"
)

//export qpeel_circuit_decoder_new
func qpeel_circuit_decoder_new(ctx *C.qpeel_context, checks, observables, syndromeMap, erasureMap, conjunctions C.qpeel_matrix,
	fallback C.qpeel_fallback, skipsErasures C.int32_t, decoder *C.qpeel_circuit_decoder,
) C.int32_t {
	return run(ctx, func(c *call) error {
		parts := decode.Circuit{
			Problem:     decode.Problem{Checks: c.matrix("checks", checks), Observables: c.matrix("observables", observables)},
			SyndromeMap: c.matrix("syndrome_map", syndromeMap), ErasureMap: c.matrix("erasure_map", erasureMap),
			Conjunctions: c.matrix("conjunctions", conjunctions), SkipsErasures: skipsErasures != 0,
		}
		if fallback != 0 {
			parts.Fallback = c.fallback(fallback)
		}
		if required(c, "decoder", decoder); c.err != nil {
			return c.err
		}
		made, err := decode.NewCircuitDecoder(parts)
		if err == nil {
			*decoder = newHandle(made)
		}
		return err
	})
}

//export qpeel_circuit_decode
func qpeel_circuit_decode(ctx *C.qpeel_context, decoder C.qpeel_circuit_decoder, packed C.int32_t,
	events *C.const_uint8, eventsSize C.size_t, lost *C.const_uint8, lostSize C.size_t,
	predictions *C.uint8_t, predictionsSize C.size_t, unexplained *C.uint8_t, unexplainedSize C.size_t, status *C.uint8_t, shots C.size_t,
) C.int32_t {
	return qpeel_circuit_decode_with_gaps(ctx, decoder, packed, events, eventsSize, lost, lostSize, predictions, predictionsSize,
		unexplained, unexplainedSize, nil, 0, status, shots)
}

//export qpeel_circuit_decode_with_gaps
func qpeel_circuit_decode_with_gaps(ctx *C.qpeel_context, decoder C.qpeel_circuit_decoder, packed C.int32_t,
	events *C.const_uint8, eventsSize C.size_t, lost *C.const_uint8, lostSize C.size_t,
	predictions *C.uint8_t, predictionsSize C.size_t, unexplained *C.uint8_t, unexplainedSize C.size_t,
	gaps *C.double, gapsSize C.size_t, status *C.uint8_t, shots C.size_t,
) C.int32_t {
	return run(ctx, func(c *call) error {
		d, batch := c.batchDecoder(decoder), decode.CircuitBatch{
			Packed:      packed != 0,
			Detectors:   buffer[byte](c, "events", events, eventsSize),
			Lost:        buffer[byte](c, "lost", lost, lostSize),
			Predictions: buffer[byte](c, "predictions", predictions, predictionsSize),
			Unexplained: buffer[byte](c, "unexplained", unexplained, unexplainedSize),
			Gaps:        buffer[float64](c, "gaps", gaps, gapsSize),
			Status:      buffer[decode.Status](c, "status", status, shots),
		}
		if c.err != nil {
			return c.err
		}
		return d.Decode(batch, c.options())
	})
}

//export qpeel_sampler_new
func qpeel_sampler_new(ctx *C.qpeel_context, program *C.const_int32, programSize C.size_t, numbers *C.const_double, numbersSize C.size_t,
	reference *C.const_uint8, referenceSize C.size_t, sampler *C.qpeel_sampler,
) C.int32_t {
	return run(ctx, func(c *call) error {
		words, chances := buffer[int32](c, "program", program, programSize), buffer[float64](c, "numbers", numbers, numbersSize)
		results := buffer[byte](c, "reference", reference, referenceSize)
		if required(c, "sampler", sampler); c.err != nil {
			return c.err
		}
		made, err := sim.NewSampler(words, chances, results, c.options())
		if err == nil {
			*sampler = newHandle(made)
		}
		return err
	})
}

//export qpeel_sampler_facts
func qpeel_sampler_facts(ctx *C.qpeel_context, sampler C.qpeel_sampler, facts *C.qpeel_sampling_facts,
	reference *C.uint8_t, referenceSize C.size_t,
) C.int32_t {
	return run(ctx, func(c *call) error {
		s, theirs, results := c.sampler(sampler), bytesOf(c, "facts", facts), buffer[byte](c, "reference", reference, referenceSize)
		if c.err != nil {
			return c.err
		}
		ours := samplingFacts{size: size(len(theirs))}
		if s.UsesTableau() {
			ours.uses_tableau = 1
		}
		if clear(theirs[copy(theirs, ownBytes(&ours)):]); len(results) == 0 {
			return nil
		}
		return s.Reference(results, c.options())
	})
}

//export qpeel_sampler_sample
func qpeel_sampler_sample(ctx *C.qpeel_context, sampler C.qpeel_sampler, seed, firstShot C.uint64_t, shots C.size_t, packed C.int32_t,
	events *C.uint8_t, eventsSize C.size_t, flips *C.uint8_t, flipsSize C.size_t,
	results *C.uint8_t, resultsSize C.size_t, lost *C.uint8_t, lostSize C.size_t,
) C.int32_t {
	return run(ctx, func(c *call) error {
		s, to := c.sampler(sampler), sim.Samples{
			Packed:      packed != 0,
			Detectors:   buffer[byte](c, "events", events, eventsSize),
			Observables: buffer[byte](c, "flips", flips, flipsSize),
			Results:     buffer[byte](c, "results", results, resultsSize),
			Lost:        buffer[byte](c, "lost", lost, lostSize),
		}
		if c.err != nil {
			return c.err
		}
		return s.Sample(sim.CircuitShots{Seed: uint64(seed), First: uint64(firstShot), Count: int(shots)}, to, c.options())
	})
}

//export qpeel_simulate_circuit
func qpeel_simulate_circuit(ctx *C.qpeel_context, sampler C.qpeel_sampler, decoder C.qpeel_circuit_decoder,
	seed, firstShot C.uint64_t, shots C.size_t, flags C.int32_t,
	detectors *C.const_int32, detectorsSize C.size_t, observables *C.const_int32, observablesSize C.size_t,
	counts *C.uint64_t, countsSize C.size_t, failed *C.uint8_t, failedSize C.size_t,
) C.int32_t {
	return qpeel_simulate_circuit_with_gaps(ctx, sampler, decoder, seed, firstShot, shots, flags, detectors, detectorsSize,
		observables, observablesSize, counts, countsSize, failed, failedSize, nil, 0)
}

//export qpeel_simulate_circuit_with_gaps
func qpeel_simulate_circuit_with_gaps(ctx *C.qpeel_context, sampler C.qpeel_sampler, decoder C.qpeel_circuit_decoder,
	seed, firstShot C.uint64_t, shots C.size_t, flags C.int32_t,
	detectors *C.const_int32, detectorsSize C.size_t, observables *C.const_int32, observablesSize C.size_t,
	counts *C.uint64_t, countsSize C.size_t, failed *C.uint8_t, failedSize C.size_t, gaps *C.double, gapsSize C.size_t,
) C.int32_t {
	return run(ctx, func(c *call) error {
		study := sim.CircuitStudy{
			Sampler:                 c.sampler(sampler),
			Shots:                   sim.CircuitShots{Seed: uint64(seed), First: uint64(firstShot), Count: int(shots)},
			PostselectedDetectors:   buffer[int32](c, "postselected_detectors", detectors, detectorsSize),
			PostselectedObservables: buffer[int32](c, "postselected_observables", observables, observablesSize),
			IsMatched:               flags&C.QPEEL_IS_MATCHED != 0,
			CountsUnexplained:       flags&C.QPEEL_COUNT_UNEXPLAINED != 0,
			Failed:                  buffer[byte](c, "failed", failed, failedSize),
			Gaps:                    buffer[float64](c, "gaps", gaps, gapsSize),
		}
		d := c.batchDecoder(decoder)
		study.Decoder, _ = d.(*decode.CircuitDecoder)
		study.Windows, _ = d.(*decode.WindowDecoder)
		out := buffer[uint64](c, "counts", counts, countsSize)
		if len(out) < 4 {
			c.fail(fmt.Errorf("counts has size %d, but needs 4, or 4 and one for each observable", len(out)))
		}
		if flags&^(C.QPEEL_IS_MATCHED|C.QPEEL_COUNT_UNEXPLAINED) != 0 {
			c.fail(fmt.Errorf("flags is %d, which has a bit that means nothing", flags))
		}
		if c.err != nil {
			return c.err
		}
		study.ObservableErrors = out[4:]
		found, err := study.Count(c.options())
		out[0], out[1], out[2], out[3] = found.Errors, found.GaveUp, found.Discards, found.Unexplained
		return err
	})
}

func (c *call) sampler(h handle) *sim.Sampler { return lookUp[sim.Sampler](c, "sampler", "sampler", h) }

func (c *call) circuitDecoder(h handle) *decode.CircuitDecoder {
	return lookUp[decode.CircuitDecoder](c, "decoder", "circuit decoder without windows", h)
}
