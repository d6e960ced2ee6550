package main

// #include "types.h"
import "C"

import (
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"unsafe"

	"qpeel/core/decode"
)

// mostBytes is more than any address space holds, so a larger size is a mistake, such as a negative number.
const mostBytes = 1 << 47

// call gathers a function's arguments. It keeps the first fault, so one test of err covers them all.
type call struct {
	ctx *context
	err error
}

// run is the frame of every export: no panic gets past it.
func run(ctx *context, body func(*call) error) (code cInt32) {
	defer func() {
		if value := recover(); value != nil {
			code = report(ctx, fmt.Errorf("%w: %v", decode.ErrInternal, value))
		}
	}()
	if ctx != nil && ctx.threads < 0 {
		return report(ctx, fmt.Errorf("threads must be 0 or more, but is %d", ctx.threads))
	}
	return report(ctx, body(&call{ctx: ctx}))
}

func report(ctx *context, err error) cInt32 {
	if err == nil {
		return C.QPEEL_OK
	}
	if ctx != nil {
		message := unsafe.Slice((*byte)(unsafe.Pointer(&ctx.message[0])), len(ctx.message))
		text := err.Error()
		text = strings.ToValidUTF8(text[:min(len(text), len(message)-1)], "")
		message[copy(message, text)] = 0
	}
	switch {
	case errors.Is(err, errHandle):
		return C.QPEEL_ERROR_HANDLE
	case errors.Is(err, decode.ErrMemory):
		return C.QPEEL_ERROR_MEMORY
	case errors.Is(err, decode.ErrCancelled):
		return C.QPEEL_ERROR_CANCELLED
	case errors.Is(err, decode.ErrInternal):
		return C.QPEEL_ERROR_INTERNAL
	default:
		return C.QPEEL_ERROR_ARGUMENT
	}
}

func (c *call) fail(err error) {
	if c.err == nil {
		c.err = err
	}
}

func (c *call) options() decode.Options {
	if c.ctx == nil {
		return decode.Options{}
	}
	cancel := (*int32)(&c.ctx.cancel)
	return decode.Options{Threads: int(c.ctx.threads), Cancelled: func() bool { return atomic.LoadInt32(cancel) != 0 }}
}

func required[T any](c *call, name string, pointer *T) {
	if pointer == nil {
		c.fail(fmt.Errorf("%s must not be NULL", name))
	}
}

// buffer views the caller's memory as a slice, which is nil for NULL.
func buffer[T, CType any](c *call, name string, data *CType, length size) []T {
	var element T
	switch {
	case data == nil && length > 0:
		c.fail(fmt.Errorf("%s is NULL, but its size is %d", name, length))
	case uint64(length) > mostBytes/uint64(unsafe.Sizeof(element)):
		c.fail(fmt.Errorf("the size of %s, %d, is more than any buffer holds", name, length))
	default:
		return unsafe.Slice((*T)(unsafe.Pointer(data)), length)
	}
	return nil
}
