package main

// #include "types.h"
import "C"

import (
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
