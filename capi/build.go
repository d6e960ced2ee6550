package main

// #include "types.h"
import "C"

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unsafe"

	"qpeel/core/decode"
)

// bytesOf views a structure that can grow. Its first field is its size as the caller knows it.
func bytesOf[T any](c *call, name string, structure *T) []byte {
	const mostSize = 1 << 16
	if required(c, name, structure); structure == nil {
		return nil
	}
	known := *(*size)(unsafe.Pointer(structure))
	if known < size(unsafe.Sizeof(known)) || known > mostSize {
		c.fail(fmt.Errorf("%s has a size of %d. Set that to the sizeof of the structure", name, known))
		return nil
	}
	return unsafe.Slice((*byte)(unsafe.Pointer(structure)), known)
}

func ownBytes[T any](structure *T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(structure)), unsafe.Sizeof(*structure))
}

// readOptions takes the fields that an older caller lacks as zeros, and refuses those of a newer one that are set.
func readOptions[T any](c *call, name string, given *T) (options T) {
	theirs := bytesOf(c, name, given)
	if known := copy(ownBytes(&options), theirs); slices.ContainsFunc(theirs[known:], func(b byte) bool { return b != 0 }) {
		c.fail(fmt.Errorf("%s sets a field that this release of qpeel doesn't know", name))
	}
	return options
}

//export qpeel_circuit_decoder_build
func qpeel_circuit_decoder_build(ctx *C.qpeel_context, options *C.const_circuit_options, decoder *C.qpeel_circuit_decoder) C.int32_t {
	return run(ctx, func(c *call) error {
		o := readOptions[circuitOptions](c, "options", options)
		circuit := decode.CircuitOptions{
			Program: buffer[int32](c, "program", o.program, o.program_size), Numbers: buffer[float64](c, "numbers", o.numbers, o.numbers_size),
			Errors: c.optionalMatrix("errors", o.errors), ErrorRates: buffer[float64](c, "error_rates", o.error_rates, o.error_rates_size),
			Detectors: int(o.detectors), Heralds: buffer[int32](c, "heralds", o.heralds, o.heralds_size), InfersHeralds: o.infers_heralds != 0,
			Method: decode.Method(o.method), Effort: int(o.effort), Takes: decode.Takes(o.takes),
		}
		if required(c, "decoder", decoder); c.err != nil {
			return c.err
		}
		made, err := buildDecoder(circuit, o.windows, c.options())
		if err == nil {
			*decoder = newHandle(made)
		}
		return err
	})
}

func buildDecoder(circuit decode.CircuitOptions, windows cInt32, options decode.Options) (batchDecoder, error) {
	switch windows {
	case 0:
		return decode.BuildCircuitDecoder(circuit, options)
	case C.QPEEL_WINDOWS:
		return decode.BuildWindowDecoder(circuit, false, options)
	case C.QPEEL_WINDOWS_IF_FOLDED:
		folded, whyNot := decode.BuildWindowDecoder(circuit, true, options)
		if !errors.Is(whyNot, decode.ErrNotFolded) {
			return folded, whyNot
		}
		whole, err := decode.BuildCircuitDecoder(circuit, options)
		if err != nil {
			return nil, fmt.Errorf("%w. The circuit is held whole, since %w", err, whyNot)
		}
		return whole, nil
	}
	return nil, fmt.Errorf("windows must be from 0 to %d, but is %d", C.QPEEL_WINDOWS_IF_FOLDED, windows)
}

// batchDecoder is a circuit's decoder, with windows or without.
type batchDecoder interface {
	Decode(batch decode.CircuitBatch, options decode.Options) error
	Facts() decode.CircuitFacts
	Sizes() (detectors, reports, observables int)
	MarkHeralds(marks []byte)
}

func (c *call) batchDecoder(h handle) batchDecoder {
	object, _ := objects.Load(h)
	if windows, hasWindows := object.(*decode.WindowDecoder); hasWindows {
		return windows
	}
	return c.circuitDecoder(h)
}

//export qpeel_circuit_decoder_facts
func qpeel_circuit_decoder_facts(ctx *C.qpeel_context, decoder C.qpeel_circuit_decoder, facts *C.qpeel_circuit_facts,
	isHerald *C.uint8_t, isHeraldSize C.size_t,
) C.int32_t {
	return run(ctx, func(c *call) error {
		d, theirs, marks := c.batchDecoder(decoder), bytesOf(c, "facts", facts), buffer[byte](c, "is_herald", isHerald, isHeraldSize)
		if c.err != nil {
			return c.err
		}
		detectors, reports, observables := d.Sizes()
		if len(marks) != 0 && len(marks) != detectors {
			return fmt.Errorf("is_herald has size %d, but needs 0 or a byte for each of %d detectors", len(marks), detectors)
		}
		f, bit := d.Facts(), map[bool]cInt32{true: 1}
		ours := circuitFacts{
			size: size(len(theirs)), detectors: size(detectors), reports: size(reports), observables: size(observables),
			checks: size(f.Checks), errors: size(f.Errors), ones: size(f.Ones), method: cInt32(f.Method),
			has_gaps: bit[f.HasGaps], has_gauges: bit[f.HasGauges], has_windows: bit[f.HasWindows],
			heralds: size(f.HeraldCount), shots_decoded: C.double(f.ShotsDecoded),
		}
		copy(ownBytes(&ours.warnings)[:len(ours.warnings)-1], strings.Join(f.Warnings, "\n"))
		clear(theirs[copy(theirs, ownBytes(&ours)):])
		if clear(marks); len(marks) > 0 {
			d.MarkHeralds(marks)
		}
		return nil
	})
}
