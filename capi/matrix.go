package main

// #include "types.h"
import "C"

import (
	"fmt"

	"qpeel/core/css"
	"qpeel/core/tanner"
)

//export qpeel_matrix_new
func qpeel_matrix_new(ctx *C.qpeel_context, columns C.size_t, starts *C.const_int32, startsSize C.size_t,
	indices *C.const_int32, indicesSize C.size_t, matrix *C.qpeel_matrix,
) C.int32_t {
	return run(ctx, func(c *call) error {
		start, index := buffer[int32](c, "starts", starts, startsSize), buffer[int32](c, "indices", indices, indicesSize)
		if required(c, "matrix", matrix); c.err != nil {
			return c.err
		}
		graph, err := tanner.New(int(columns), start, index)
		if err == nil {
			*matrix = newHandle(graph)
		}
		return err
	})
}

//export qpeel_matrix_shape
func qpeel_matrix_shape(ctx *C.qpeel_context, matrix C.qpeel_matrix, rows, columns, ones *C.size_t) C.int32_t {
	return run(ctx, func(c *call) error {
		graph := c.matrix("matrix", matrix)
		required(c, "rows", rows)
		required(c, "columns", columns)
		required(c, "ones", ones)
		if c.err == nil {
			*rows, *columns, *ones = size(graph.Checks()), size(graph.Variables()), size(graph.Edges())
		}
		return c.err
	})
}

//export qpeel_matrix_read
func qpeel_matrix_read(ctx *C.qpeel_context, matrix C.qpeel_matrix, starts *C.int32_t, startsSize C.size_t,
	indices *C.int32_t, indicesSize C.size_t,
) C.int32_t {
	return run(ctx, func(c *call) error {
		graph := c.matrix("matrix", matrix)
		toStart, toIndex := buffer[int32](c, "starts", starts, startsSize), buffer[int32](c, "indices", indices, indicesSize)
		if c.err != nil {
			return c.err
		}
		start, index := graph.Rows()
		if len(toStart) != len(start) || len(toIndex) != len(index) {
			return fmt.Errorf("starts and indices have sizes %d and %d, but need %d and %d", len(toStart), len(toIndex), len(start), len(index))
		}
		copy(toStart, start)
		copy(toIndex, index)
		return nil
	})
}

//export qpeel_logicals
func qpeel_logicals(ctx *C.qpeel_context, hx, hz C.qpeel_matrix, lx, lz *C.qpeel_matrix) C.int32_t {
	return run(ctx, func(c *call) error {
		xChecks, zChecks := c.matrix("hx", hx), c.matrix("hz", hz)
		required(c, "lx", lx)
		if required(c, "lz", lz); c.err != nil {
			return c.err
		}
		x, z, err := css.Logicals(xChecks, zChecks, c.options().Cancelled)
		if err == nil {
			*lx, *lz = newHandle(x), newHandle(z)
		}
		return err
	})
}
