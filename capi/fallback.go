package main

// #include "types.h"
import "C"

import "qpeel/core/decode"

//export qpeel_fallback_new
func qpeel_fallback_new(ctx *C.qpeel_context, checks, observables, syndromeMap, hints C.qpeel_matrix,
	rates *C.const_double, ratesSize C.size_t, hintRates *C.const_double, hintRatesSize C.size_t,
	method, effort C.int32_t, fallback *C.qpeel_fallback,
) C.int32_t {
	return qpeel_fallback_with_causes_new(ctx, checks, observables, syndromeMap, hints, rates, ratesSize, hintRates, hintRatesSize,
		0, nil, 0, nil, 0, method, effort, fallback)
}

//export qpeel_fallback_with_causes_new
func qpeel_fallback_with_causes_new(ctx *C.qpeel_context, checks, observables, syndromeMap, hints C.qpeel_matrix,
	rates *C.const_double, ratesSize C.size_t, hintRates *C.const_double, hintRatesSize C.size_t,
	causes C.qpeel_matrix, causeEvents *C.const_int32, causeEventsSize C.size_t, causeRates *C.const_double, causeRatesSize C.size_t,
	method, effort C.int32_t, fallback *C.qpeel_fallback,
) C.int32_t {
	return run(ctx, func(c *call) error {
		noise := decode.Noise{
			Problem:     decode.Problem{Checks: c.matrix("checks", checks), Observables: c.matrix("observables", observables)},
			Rates:       buffer[float64](c, "rates", rates, ratesSize),
			SyndromeMap: c.matrix("syndrome_map", syndromeMap),
			Hints:       c.matrix("hints", hints),
			HintRates:   buffer[float64](c, "hint_rates", hintRates, hintRatesSize),
			Causes:      c.optionalMatrix("causes", causes),
			CauseEvents: buffer[int32](c, "cause_events", causeEvents, causeEventsSize),
			CauseRates:  buffer[float64](c, "cause_rates", causeRates, causeRatesSize),
		}
		if required(c, "fallback", fallback); c.err != nil {
			return c.err
		}
		made, err := decode.NewFallback(noise, decode.Method(method), int(effort), c.options())
		if err == nil {
			*fallback = newHandle(made)
		}
		return err
	})
}

//export qpeel_fallback_method
func qpeel_fallback_method(ctx *C.qpeel_context, fallback C.qpeel_fallback, method *C.int32_t) C.int32_t {
	return run(ctx, func(c *call) error {
		f := c.fallback(fallback)
		if required(c, "method", method); c.err == nil {
			*method = cInt32(f.Method())
		}
		return c.err
	})
}

//export qpeel_fallback_decode
func qpeel_fallback_decode(ctx *C.qpeel_context, fallback C.qpeel_fallback, packed C.int32_t,
	events *C.const_uint8, eventsSize C.size_t, predictions *C.uint8_t, predictionsSize C.size_t,
	status *C.uint8_t, shots C.size_t,
) C.int32_t {
	return run(ctx, func(c *call) error {
		f := c.fallback(fallback)
		from, to := buffer[byte](c, "events", events, eventsSize), buffer[byte](c, "predictions", predictions, predictionsSize)
		outcomes := buffer[decode.Status](c, "status", status, shots)
		if c.err != nil {
			return c.err
		}
		return f.Decode(packed != 0, from, to, outcomes, c.options())
	})
}

func (c *call) fallback(h handle) *decode.Fallback {
	return lookUp[decode.Fallback](c, "fallback", "fallback", h)
}
