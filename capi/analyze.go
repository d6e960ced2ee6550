package main

// #include "types.h"
import "C"

import (
	"fmt"

	"qpeel/core/decode"
	"qpeel/core/tanner"
)

//export qpeel_analyze
func qpeel_analyze(ctx *C.qpeel_context, decoder C.qpeel_decoder, packed C.int32_t, erasures *C.const_uint8, erasuresSize C.size_t,
	stoppingSet *C.int32_t, stoppingSetSize C.size_t, largest *C.int32_t, largestSize C.size_t, lost *C.int32_t, lostSize C.size_t,
) C.int32_t {
	return run(ctx, func(c *call) error {
		d := c.decoder(decoder)
		analysis := decode.Analysis{
			Packed:          packed != 0,
			Erasures:        buffer[byte](c, "erasures", erasures, erasuresSize),
			StoppingSetSize: buffer[int32](c, "stopping_set_size", stoppingSet, stoppingSetSize),
			LargestCluster:  buffer[int32](c, "largest_cluster", largest, largestSize),
			LostLogicals:    buffer[int32](c, "lost_logicals", lost, lostSize),
		}
		if c.err != nil {
			return c.err
		}
		return d.Analyze(analysis, c.options())
	})
}

//export qpeel_lost_logicals
func qpeel_lost_logicals(ctx *C.qpeel_context, decoder C.qpeel_decoder, packed C.int32_t, erasures *C.const_uint8, erasuresSize C.size_t,
	lost *C.int32_t, lostSize C.size_t,
) C.int32_t {
	return run(ctx, func(c *call) error {
		d := c.decoder(decoder)
		erased, counts := buffer[byte](c, "erasures", erasures, erasuresSize), buffer[int32](c, "lost_logicals", lost, lostSize)
		if c.err != nil {
			return c.err
		}
		return d.LostLogicals(erased, packed != 0, counts, c.options())
	})
}

//export qpeel_explain
func qpeel_explain(ctx *C.qpeel_context, decoder C.qpeel_decoder, erasure *C.const_uint8, erasureSize C.size_t,
	stoppingSet *C.uint8_t, stoppingSetSize C.size_t, clusters *C.qpeel_matrix,
) C.int32_t {
	return run(ctx, func(c *call) error {
		d := c.decoder(decoder)
		erased, mask := buffer[byte](c, "erasure", erasure, erasureSize), buffer[byte](c, "stopping_set", stoppingSet, stoppingSetSize)
		if required(c, "clusters", clusters); c.err != nil {
			return c.err
		}
		checks := d.Problem().Checks
		if len(mask) != checks.Variables() {
			return fmt.Errorf("stopping_set has %d bytes, but needs %d", len(mask), checks.Variables())
		}
		stuck, found, err := d.Explain(erased)
		if err != nil {
			return err
		}
		clear(mask)
		for _, v := range stuck {
			mask[v] = 1
		}
		matrix, err := clusterMatrix(checks, found)
		if err == nil {
			*clusters = newHandle(matrix)
		}
		return err
	})
}

func clusterMatrix(checks *tanner.Graph, clusters []decode.Cluster) (*tanner.Graph, error) {
	rows := make([][]int32, len(clusters))
	for i, cluster := range clusters {
		rows[i] = cluster.Variables
		for _, c := range cluster.Checks {
			rows[i] = append(rows[i], int32(checks.Variables())+c)
		}
	}
	return tanner.FromRows(checks.Variables()+checks.Checks(), rows)
}
