package main

// #include "types.h"
import "C"

import (
	"strings"

	"qpeel/core/decode"
)

//export qpeel_circuit_explain
func qpeel_circuit_explain(ctx *C.qpeel_context, decoder C.qpeel_circuit_decoder, events *C.const_uint8, eventsSize C.size_t,
	lost *C.const_uint8, lostSize C.size_t, program *C.const_int32, programSize C.size_t, numbers *C.const_double, numbersSize C.size_t,
	ownErrors *C.const_uint8, ownErrorsSize C.size_t, words *C.int32_t, wordsSize C.size_t, needed *C.int32_t,
) C.int32_t {
	return run(ctx, func(c *call) error {
		d, to, question := c.circuitDecoder(decoder), buffer[int32](c, "words", words, wordsSize), decode.ShotQuestion{
			Detectors: buffer[byte](c, "events", events, eventsSize), Lost: buffer[byte](c, "lost", lost, lostSize),
			Program: buffer[int32](c, "program", program, programSize), Numbers: buffer[float64](c, "numbers", numbers, numbersSize),
			OwnErrors: buffer[byte](c, "own_errors", ownErrors, ownErrorsSize),
		}
		if required(c, "needed", needed); c.err != nil {
			return c.err
		}
		answer, err := d.Explain(question, c.options())
		copy(to, answer)
		*needed = C.int32_t(len(answer))
		return err
	})
}

//export qpeel_circuit_distance
func qpeel_circuit_distance(ctx *C.qpeel_context, options *C.const_circuit_options, words *C.int32_t, wordsSize C.size_t,
	warnings *C.uint8_t, warningsSize C.size_t, needed *C.int32_t,
) C.int32_t {
	return run(ctx, func(c *call) error {
		o := readOptions[circuitOptions](c, "options", options)
		to, text, circuit := buffer[int32](c, "words", words, wordsSize), buffer[byte](c, "warnings", warnings, warningsSize), decode.CircuitOptions{
			Program: buffer[int32](c, "program", o.program, o.program_size), Numbers: buffer[float64](c, "numbers", o.numbers, o.numbers_size),
			Heralds: buffer[int32](c, "heralds", o.heralds, o.heralds_size),
		}
		if required(c, "needed", needed); c.err != nil {
			return c.err
		}
		answer, lines, err := decode.CircuitDistance(circuit, c.options())
		copy(to, answer)
		clear(text[copy(text, strings.Join(lines, "\n")):])
		*needed = C.int32_t(len(answer))
		return err
	})
}
