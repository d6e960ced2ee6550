package main

// #include "types.h"
import "C"

import (
	"math"

	"qpeel/core/decode"
)

//export qpeel_stream_new
func qpeel_stream_new(ctx *C.qpeel_context, decoder C.qpeel_circuit_decoder, shots C.size_t, stream *C.qpeel_stream) C.int32_t {
	return run(ctx, func(c *call) error {
		d := lookUp[decode.WindowDecoder](c, "decoder", "circuit decoder with windows", decoder)
		if required(c, "stream", stream); c.err != nil {
			return c.err
		}
		made, err := d.NewStream(int(min(shots, math.MaxInt)))
		if err == nil {
			*stream = newHandle(made)
		}
		return err
	})
}

//export qpeel_stream_push
func qpeel_stream_push(ctx *C.qpeel_context, stream C.qpeel_stream, events *C.const_uint8, eventsSize C.size_t, lost *C.const_uint8, lostSize C.size_t) C.int32_t {
	return run(ctx, func(c *call) error {
		s, detectors, reports := c.stream(stream), buffer[byte](c, "events", events, eventsSize), buffer[byte](c, "lost", lost, lostSize)
		if c.err != nil {
			return c.err
		}
		return s.Push(detectors, reports, c.options())
	})
}

//export qpeel_stream_read
func qpeel_stream_read(ctx *C.qpeel_context, stream C.qpeel_stream, state *C.qpeel_stream_state, predictions *C.uint8_t, predictionsSize C.size_t) C.int32_t {
	return run(ctx, func(c *call) error {
		s, theirs, rows := c.stream(stream), bytesOf(c, "state", state), buffer[byte](c, "predictions", predictions, predictionsSize)
		if c.err != nil {
			return c.err
		}
		now, err := s.Read(rows)
		ours := streamState{
			size: size(len(theirs)), detectors: size(now.Detectors), reports: size(now.Reports),
			next_detectors: size(now.NextDetectors), next_reports: size(now.NextReports), decided: size(now.Decided),
		}
		clear(theirs[copy(theirs, ownBytes(&ours)):])
		return err
	})
}

//export qpeel_stream_finish
func qpeel_stream_finish(ctx *C.qpeel_context, stream C.qpeel_stream, predictions *C.uint8_t, predictionsSize C.size_t,
	unexplained *C.uint8_t, unexplainedSize C.size_t, status *C.uint8_t, shots C.size_t,
) C.int32_t {
	return run(ctx, func(c *call) error {
		s, answers := c.stream(stream), decode.CircuitBatch{
			Predictions: buffer[byte](c, "predictions", predictions, predictionsSize),
			Unexplained: buffer[byte](c, "unexplained", unexplained, unexplainedSize),
			Status:      buffer[decode.Status](c, "status", status, shots),
		}
		if c.err != nil {
			return c.err
		}
		return s.Finish(answers, c.options())
	})
}

func (c *call) stream(h handle) *decode.Stream {
	return lookUp[decode.Stream](c, "stream", "stream", h)
}
