package main

// #include "types.h"
import "C"

import "qpeel/core/decode"

//export qpeel_decode_shots
func qpeel_decode_shots(ctx *C.qpeel_context, decoder C.qpeel_decoder, shots *C.const_shots) C.int32_t {
	return run(ctx, func(c *call) error {
		d, s := c.decoder(decoder), readOptions[codeShots](c, "shots", shots)
		batch, gaps := decode.Batch{
			Packed:      s.packed != 0,
			Syndromes:   buffer[byte](c, "syndromes", s.syndromes, s.syndromes_size),
			Erasures:    buffer[byte](c, "erasures", s.erasures, s.erasures_size),
			Corrections: buffer[byte](c, "corrections", s.corrections, s.corrections_size),
			Predictions: buffer[byte](c, "predictions", s.predictions, s.predictions_size),
			Status:      buffer[decode.Status](c, "status", s.status, s.status_size),
		}, buffer[float64](c, "gaps", s.gaps, s.gaps_size)
		rates := decode.Chances{
			Float64: buffer[float64](c, "chances", s.chances, s.chances_size), Float32: buffer[float32](c, "chances32", s.chances32, s.chances32_size),
		}
		switch {
		case c.err != nil:
			return c.err
		case !rates.IsEmpty():
			return d.DecodeBatchWithRates(batch, rates, gaps, c.options())
		case len(gaps) > 0:
			return d.DecodeBatchWithGaps(batch, gaps, c.options())
		}
		return d.DecodeBatch(batch, c.options())
	})
}

//export qpeel_circuit_decode_shots
func qpeel_circuit_decode_shots(ctx *C.qpeel_context, decoder C.qpeel_circuit_decoder, shots *C.const_circuit_shots) C.int32_t {
	return run(ctx, func(c *call) error {
		d, s := c.batchDecoder(decoder), readOptions[circuitShots](c, "shots", shots)
		batch := decode.CircuitBatch{
			Packed:      s.packed != 0,
			Detectors:   buffer[byte](c, "events", s.events, s.events_size),
			Lost:        buffer[byte](c, "lost", s.lost, s.lost_size),
			Predictions: buffer[byte](c, "predictions", s.predictions, s.predictions_size),
			Unexplained: buffer[byte](c, "unexplained", s.unexplained, s.unexplained_size),
			Gaps:        buffer[float64](c, "gaps", s.gaps, s.gaps_size),
			Status:      buffer[decode.Status](c, "status", s.status, s.status_size),
			Chances: decode.Chances{
				Float64: buffer[float64](c, "chances", s.chances, s.chances_size), Float32: buffer[float32](c, "chances32", s.chances32, s.chances32_size),
			},
		}
		if c.err != nil {
			return c.err
		}
		return d.Decode(batch, c.options())
	})
}
