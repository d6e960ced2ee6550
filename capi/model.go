package main

// #include "types.h"
import "C"

import (
	"fmt"

	"qpeel/core/decode"
	"qpeel/core/tanner"
)

//export qpeel_circuit_errors
func qpeel_circuit_errors(ctx *C.qpeel_context, decoder C.qpeel_circuit_decoder, checks, observables, syndromeMap, hints *C.qpeel_matrix) C.int32_t {
	return run(ctx, func(c *call) error {
		d, outputs := c.circuitDecoder(decoder), []*handle{checks, observables, syndromeMap, hints}
		for _, output := range outputs {
			required(c, "each matrix", output)
		}
		if c.err != nil {
			return c.err
		}
		n, _, err := d.Errors()
		for i, matrix := range []*tanner.Graph{n.Checks, n.Observables, n.SyndromeMap, n.Hints} {
			if err == nil {
				*outputs[i] = newHandle(matrix)
			}
		}
		return err
	})
}

//export qpeel_circuit_rates
func qpeel_circuit_rates(ctx *C.qpeel_context, decoder C.qpeel_circuit_decoder, rates *C.double, ratesSize C.size_t,
	hintRates *C.double, hintRatesSize C.size_t, detectors *C.int32_t, detectorsSize C.size_t,
) C.int32_t {
	return run(ctx, func(c *call) error {
		d, toRates, toHints := c.circuitDecoder(decoder), buffer[float64](c, "rates", rates, ratesSize), buffer[float64](c, "hint_rates", hintRates, hintRatesSize)
		toDetectors := buffer[int32](c, "detectors", detectors, detectorsSize)
		if c.err != nil {
			return c.err
		}
		n, ofChecks, err := d.Errors()
		if err == nil && (len(toRates) != len(n.Rates) || len(toHints) != len(n.HintRates) || len(toDetectors) != len(ofChecks)) {
			return fmt.Errorf("rates, hint_rates and detectors need sizes %d, %d and %d", len(n.Rates), len(n.HintRates), len(ofChecks))
		}
		copy(toRates, n.Rates)
		copy(toHints, n.HintRates)
		copy(toDetectors, ofChecks)
		return err
	})
}

//export qpeel_circuit_bases
func qpeel_circuit_bases(ctx *C.qpeel_context, decoder C.qpeel_circuit_decoder, isObserved *C.uint8_t, isObservedSize C.size_t, edges *C.qpeel_matrix) C.int32_t {
	return run(ctx, func(c *call) error {
		d, marks := c.circuitDecoder(decoder), buffer[bool](c, "is_observed", isObserved, isObservedSize)
		if required(c, "edges", edges); c.err != nil {
			return c.err
		}
		found, parts, err := d.Bases(c.options())
		if err != nil {
			return err
		}
		if len(marks) != len(found) {
			return fmt.Errorf("is_observed has size %d, but needs a byte for each of %d checks", len(marks), len(found))
		}
		copy(marks, found)
		*edges = newHandle(parts)
		return nil
	})
}

//export qpeel_circuit_events
func qpeel_circuit_events(ctx *C.qpeel_context, decoder C.qpeel_circuit_decoder, packed C.int32_t, shots C.size_t,
	detectors *C.const_uint8, detectorsSize C.size_t, lost *C.const_uint8, lostSize C.size_t, numbers *C.const_uint64, numbersSize C.size_t,
	events *C.uint8_t, eventsSize C.size_t, flips *C.uint8_t, flipsSize C.size_t,
) C.int32_t {
	return run(ctx, func(c *call) error {
		d, batch := c.circuitDecoder(decoder), decode.CircuitEvents{
			Shots: int(shots), Packed: packed != 0, Numbers: buffer[uint64](c, "numbers", numbers, numbersSize),
			Detectors: buffer[byte](c, "detectors", detectors, detectorsSize), Lost: buffer[byte](c, "lost", lost, lostSize),
			Events: buffer[byte](c, "events", events, eventsSize), Flips: buffer[byte](c, "flips", flips, flipsSize),
		}
		if c.err != nil {
			return c.err
		}
		return d.ListEvents(batch, c.options())
	})
}
