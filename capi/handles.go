package main

// #include "types.h"
import "C"

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"qpeel/core/decode"
	"qpeel/core/tanner"
)

var errHandle = errors.New("bad handle")

// runtime/cgo.Handle would do, but it panics on a stale handle.
var (
	objects    sync.Map
	lastHandle atomic.Uint64
)

func newHandle(object any) handle {
	h := handle(lastHandle.Add(1))
	objects.Store(h, object)
	return h
}

func lookUp[T any](c *call, name, kind string, h handle) *T {
	object, _ := objects.Load(h)
	found, ok := object.(*T)
	if !ok {
		c.fail(fmt.Errorf("%w: %s (%d) is not a live %s", errHandle, name, h, kind))
	}
	return found
}

func (c *call) decoder(h handle) *decode.Decoder {
	return lookUp[decode.Decoder](c, "decoder", "decoder", h)
}

func (c *call) matrix(name string, h handle) *tanner.Graph {
	return lookUp[tanner.Graph](c, name, "matrix", h)
}

func (c *call) optionalMatrix(name string, h handle) *tanner.Graph {
	if h == 0 {
		return nil
	}
	return c.matrix(name, h)
}

//export qpeel_free
func qpeel_free(ctx *C.qpeel_context, h C.uint64_t) C.int32_t {
	return run(ctx, func(*call) error {
		if _, live := objects.LoadAndDelete(h); !live && h != 0 {
			return fmt.Errorf("%w: %d was freed already, or never made", errHandle, h)
		}
		return nil
	})
}
