package main

// #include "types.h"
import "C"

import (
	"qpeel/core/decode"
	"qpeel/core/sim"
	"qpeel/core/tanner"
)

// findLogicals finishes both calls: it looks up the code, works, and hands out the matrix.
func (c *call) findLogicals(checks, observables handle, parts cInt32, seed handle, out *handle, work func(sim.Rare) (*tanner.Graph, error)) error {
	problem := decode.Problem{Checks: c.matrix("checks", checks), Observables: c.matrix("observables", observables)}
	if required(c, "the matrix of logicals", out); c.err != nil {
		return c.err
	}
	logicals, err := work(sim.Rare{Problem: problem, Parts: int(parts), Seed: uint64(seed)})
	if err == nil {
		*out = newHandle(logicals)
	}
	return err
}

//export qpeel_split
func qpeel_split(ctx *C.qpeel_context, checks, observables C.qpeel_matrix, parts C.int32_t, seed C.uint64_t,
	rates *C.const_double, ratesSize C.size_t, starts C.int32_t, firstRepeat C.uint64_t,
	failureRates *C.double, failureRatesSize C.size_t, survivors *C.double, survivorsSize C.size_t, lightest *C.qpeel_matrix,
) C.int32_t {
	return run(ctx, func(c *call) error {
		estimates := sim.Estimates{
			Rates: buffer[float64](c, "rates", rates, ratesSize), Starts: int(starts), FirstRepeat: uint64(firstRepeat),
			FailureRates: buffer[float64](c, "failure_rates", failureRates, failureRatesSize),
			Survivors:    buffer[float64](c, "survivors", survivors, survivorsSize),
		}
		return c.findLogicals(checks, observables, parts, seed, lightest, func(code sim.Rare) (*tanner.Graph, error) {
			return code.Split(estimates, c.options())
		})
	})
}

//export qpeel_light_logicals
func qpeel_light_logicals(ctx *C.qpeel_context, checks, observables C.qpeel_matrix, parts C.int32_t, seed C.uint64_t,
	tries, most C.int32_t, logicals *C.qpeel_matrix,
) C.int32_t {
	return run(ctx, func(c *call) error {
		return c.findLogicals(checks, observables, parts, seed, logicals, func(code sim.Rare) (*tanner.Graph, error) {
			return code.LightLogicals(int(tries), int(most), c.options())
		})
	})
}
