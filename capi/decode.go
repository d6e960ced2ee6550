package main

// #include "types.h"
import "C"

import "qpeel/core/decode"

//export qpeel_decode
func qpeel_decode(ctx *C.qpeel_context, decoder C.qpeel_decoder, syndrome *C.const_uint8, syndromeSize C.size_t,
	erasure *C.const_uint8, erasureSize C.size_t, correction *C.uint8_t, correctionSize C.size_t, status *C.uint8_t,
) C.int32_t {
	return run(ctx, func(c *call) error {
		d := c.decoder(decoder)
		s := buffer[byte](c, "syndrome", syndrome, syndromeSize)
		e := buffer[byte](c, "erasure", erasure, erasureSize)
		x := buffer[byte](c, "correction", correction, correctionSize)
		if required(c, "status", status); c.err != nil {
			return c.err
		}
		result, err := d.Decode(s, e, x, c.options())
		*status = cByte(result)
		return err
	})
}

//export qpeel_decode_batch
func qpeel_decode_batch(ctx *C.qpeel_context, decoder C.qpeel_decoder, packed C.int32_t,
	syndromes *C.const_uint8, syndromesSize C.size_t, erasures *C.const_uint8, erasuresSize C.size_t,
	corrections *C.uint8_t, correctionsSize C.size_t, predictions *C.uint8_t, predictionsSize C.size_t,
	status *C.uint8_t, shots C.size_t,
) C.int32_t {
	return run(ctx, func(c *call) error {
		d := c.decoder(decoder)
		batch := decode.Batch{
			Packed:      packed != 0,
			Syndromes:   buffer[byte](c, "syndromes", syndromes, syndromesSize),
			Erasures:    buffer[byte](c, "erasures", erasures, erasuresSize),
			Corrections: buffer[byte](c, "corrections", corrections, correctionsSize),
			Predictions: buffer[byte](c, "predictions", predictions, predictionsSize),
			Status:      buffer[decode.Status](c, "status", status, shots),
		}
		if c.err != nil {
			return c.err
		}
		return d.DecodeBatch(batch, c.options())
	})
}

//export qpeel_decode_batch_with_gaps
func qpeel_decode_batch_with_gaps(ctx *C.qpeel_context, decoder C.qpeel_decoder, packed C.int32_t,
	syndromes *C.const_uint8, syndromesSize C.size_t, erasures *C.const_uint8, erasuresSize C.size_t,
	corrections *C.uint8_t, correctionsSize C.size_t, predictions *C.uint8_t, predictionsSize C.size_t,
	gaps *C.double, gapsSize C.size_t, status *C.uint8_t, shots C.size_t,
) C.int32_t {
	return run(ctx, func(c *call) error {
		d, found := c.decoder(decoder), buffer[float64](c, "gaps", gaps, gapsSize)
		batch := decode.Batch{
			Packed:      packed != 0,
			Syndromes:   buffer[byte](c, "syndromes", syndromes, syndromesSize),
			Erasures:    buffer[byte](c, "erasures", erasures, erasuresSize),
			Corrections: buffer[byte](c, "corrections", corrections, correctionsSize),
			Predictions: buffer[byte](c, "predictions", predictions, predictionsSize),
			Status:      buffer[decode.Status](c, "status", status, shots),
		}
		if c.err != nil {
			return c.err
		}
		return d.DecodeBatchWithGaps(batch, found, c.options())
	})
}

//export qpeel_decode_events
func qpeel_decode_events(ctx *C.qpeel_context, decoder C.qpeel_decoder, syndromeMap, erasureMap C.qpeel_matrix,
	packed C.int32_t, events *C.const_uint8, eventsSize C.size_t,
	corrections *C.uint8_t, correctionsSize C.size_t, predictions *C.uint8_t, predictionsSize C.size_t,
	status *C.uint8_t, shots C.size_t,
) C.int32_t {
	return run(ctx, func(c *call) error {
		d := c.decoder(decoder)
		batch := decode.EventBatch{
			SyndromeMap: c.matrix("syndrome_map", syndromeMap),
			ErasureMap:  c.matrix("erasure_map", erasureMap),
			Packed:      packed != 0,
			Events:      buffer[byte](c, "events", events, eventsSize),
			Corrections: buffer[byte](c, "corrections", corrections, correctionsSize),
			Predictions: buffer[byte](c, "predictions", predictions, predictionsSize),
			Status:      buffer[decode.Status](c, "status", status, shots),
		}
		if c.err != nil {
			return c.err
		}
		return d.DecodeEvents(batch, c.options())
	})
}
