package main

// #include "types.h"
import "C"

import (
	"qpeel/core/decode"
	"qpeel/core/tanner"
)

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

//export qpeel_peeling_decoder_new
func qpeel_peeling_decoder_new(ctx *C.qpeel_context, checks, observables C.qpeel_matrix, decoder *C.qpeel_decoder) C.int32_t {
	return run(ctx, func(c *call) error { return c.newDecoder(checks, observables, decoder, decode.NewPeeling) })
}

// newPruning is the whole of each constructor that takes stabilizers and one number.
func newPruning(ctx *context, checks, observables, stabilizers handle, setting cInt32, out *handle,
	build func(decode.Problem, *tanner.Graph, int) (*decode.Decoder, error),
) cInt32 {
	return run(ctx, func(c *call) error {
		generators := c.matrix("stabilizers", stabilizers)
		return c.newDecoder(checks, observables, out, func(problem decode.Problem) (*decode.Decoder, error) {
			return build(problem, generators, int(setting))
		})
	})
}

//export qpeel_pruned_peeling_decoder_new
func qpeel_pruned_peeling_decoder_new(ctx *C.qpeel_context, checks, observables, stabilizers C.qpeel_matrix,
	order C.int32_t, decoder *C.qpeel_decoder,
) C.int32_t {
	return newPruning(ctx, checks, observables, stabilizers, order, decoder, decode.NewPrunedPeeling)
}

//export qpeel_pruned_cluster_decoder_new
func qpeel_pruned_cluster_decoder_new(ctx *C.qpeel_context, checks, observables, stabilizers C.qpeel_matrix,
	maxClusterSize C.int32_t, decoder *C.qpeel_decoder,
) C.int32_t {
	return newPruning(ctx, checks, observables, stabilizers, maxClusterSize, decoder, decode.NewPrunedCluster)
}

//export qpeel_vh_decoder_new
func qpeel_vh_decoder_new(ctx *C.qpeel_context, checks, observables, stabilizers C.qpeel_matrix,
	split C.int32_t, decoder *C.qpeel_decoder,
) C.int32_t {
	return newPruning(ctx, checks, observables, stabilizers, split, decoder, decode.NewVH)
}

//export qpeel_bpgd_decoder_new
func qpeel_bpgd_decoder_new(ctx *C.qpeel_context, checks, observables C.qpeel_matrix, iterations C.int32_t,
	damping, priorScale C.double, decoder *C.qpeel_decoder,
) C.int32_t {
	return run(ctx, func(c *call) error {
		return c.newDecoder(checks, observables, decoder, func(problem decode.Problem) (*decode.Decoder, error) {
			return decode.NewBPGD(problem, int(iterations), float64(damping), float64(priorScale))
		})
	})
}

//export qpeel_matching_decoder_new
func qpeel_matching_decoder_new(ctx *C.qpeel_context, checks, observables C.qpeel_matrix,
	rates *C.const_double, ratesSize C.size_t, decoder *C.qpeel_decoder,
) C.int32_t {
	return run(ctx, func(c *call) error {
		p := buffer[float64](c, "rates", rates, ratesSize)
		return c.newDecoder(checks, observables, decoder, func(problem decode.Problem) (*decode.Decoder, error) {
			return decode.NewMatching(problem, p)
		})
	})
}

//export qpeel_search_decoder_new
func qpeel_search_decoder_new(ctx *C.qpeel_context, checks, observables C.qpeel_matrix,
	rates *C.const_double, ratesSize C.size_t, effort C.int32_t, decoder *C.qpeel_decoder,
) C.int32_t {
	return run(ctx, func(c *call) error {
		p := buffer[float64](c, "rates", rates, ratesSize)
		return c.newDecoder(checks, observables, decoder, func(problem decode.Problem) (*decode.Decoder, error) {
			return decode.NewSearch(problem, p, int(effort))
		})
	})
}
