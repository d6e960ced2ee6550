package main

// #include "types.h"
import "C"

import "qpeel/core/decode"

// newDecoder finishes each constructor: it looks up the problem, builds, and hands out the handle.
func (c *call) newDecoder(checks, observables handle, out *handle, build func(decode.Problem) (*decode.Decoder, error)) error {
	problem := decode.Problem{Checks: c.matrix("checks", checks), Observables: c.optionalMatrix("observables", observables)}
	if required(c, "decoder", out); c.err != nil {
		return c.err
	}
	decoder, err := build(problem)
	if err == nil {
		*out = newHandle(decoder)
	}
	return err
}

//export qpeel_cluster_decoder_new
func qpeel_cluster_decoder_new(ctx *C.qpeel_context, checks, observables C.qpeel_matrix, maxClusterSize C.int32_t,
	decoder *C.qpeel_decoder,
) C.int32_t {
	return run(ctx, func(c *call) error {
		return c.newDecoder(checks, observables, decoder, func(problem decode.Problem) (*decode.Decoder, error) {
			return decode.NewCluster(problem, int(maxClusterSize))
		})
	})
}

//export qpeel_inactivation_decoder_new
func qpeel_inactivation_decoder_new(ctx *C.qpeel_context, checks, observables C.qpeel_matrix, decoder *C.qpeel_decoder) C.int32_t {
	return run(ctx, func(c *call) error { return c.newDecoder(checks, observables, decoder, decode.NewInactivation) })
}

//export qpeel_gaussian_decoder_new
func qpeel_gaussian_decoder_new(ctx *C.qpeel_context, checks, observables C.qpeel_matrix, decoder *C.qpeel_decoder) C.int32_t {
	return run(ctx, func(c *call) error { return c.newDecoder(checks, observables, decoder, decode.NewGaussian) })
}
