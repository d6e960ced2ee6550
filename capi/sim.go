package main

// #include "types.h"
import "C"

import (
	"fmt"

	"qpeel/core/decode"
	"qpeel/core/sim"
)

//export qpeel_simulate
func qpeel_simulate(ctx *C.qpeel_context, xDecoder, zDecoder C.qpeel_decoder, seed C.uint64_t, rate C.double,
	firstShot C.uint64_t, shots C.size_t, counts *C.uint64_t, countsSize C.size_t,
) C.int32_t {
	return qpeel_simulate_noisy(ctx, xDecoder, zDecoder, 0, seed, rate, 0, firstShot, shots, counts, countsSize, nil, 0)
}

//export qpeel_simulate_noisy
func qpeel_simulate_noisy(ctx *C.qpeel_context, xDecoder, zDecoder, xzDecoder C.qpeel_decoder, seed C.uint64_t,
	rate, pauliRate C.double, firstShot C.uint64_t, shots C.size_t, counts *C.uint64_t, countsSize C.size_t,
	failed *C.uint8_t, failedSize C.size_t,
) C.int32_t {
	return run(ctx, func(c *call) error {
		study := sim.Study{
			Decoders: sim.Decoders{X: c.optionalDecoder(xDecoder), Z: c.optionalDecoder(zDecoder)},
			XZ:       c.optionalDecoder(xzDecoder),
			Failed:   buffer[byte](c, "failed", failed, failedSize),
		}
		return c.count(study, shotRun(seed, rate, firstShot, shots), pauliRate, buffer[uint64](c, "counts", counts, countsSize))
	})
}

//export qpeel_simulate_xyz
func qpeel_simulate_xyz(ctx *C.qpeel_context, decoder C.qpeel_decoder, seed C.uint64_t,
	rate, pauliRate C.double, firstShot C.uint64_t, shots C.size_t, counts *C.uint64_t, countsSize C.size_t,
	failed *C.uint8_t, failedSize C.size_t,
) C.int32_t {
	return run(ctx, func(c *call) error {
		study := sim.Study{XYZ: c.decoder(decoder), Failed: buffer[byte](c, "failed", failed, failedSize)}
		return c.count(study, shotRun(seed, rate, firstShot, shots), pauliRate, buffer[uint64](c, "counts", counts, countsSize))
	})
}

func (c *call) count(study sim.Study, shots sim.Shots, pauliRate C.double, out []uint64) error {
	if len(out) != 2 {
		c.fail(fmt.Errorf("counts has size %d, but needs 2", len(out)))
	}
	if c.err != nil {
		return c.err
	}
	study.Shots, study.PauliRate = shots, float64(pauliRate)
	found, err := study.Count(c.options())
	out[0], out[1] = found.Errors, found.GaveUp
	return err
}

//export qpeel_sample
func qpeel_sample(ctx *C.qpeel_context, qubits C.size_t, sector C.int32_t, seed C.uint64_t, rate C.double,
	firstShot C.uint64_t, shots C.size_t, erasures *C.uint8_t, erasuresSize C.size_t, errs *C.uint8_t, errsSize C.size_t,
) C.int32_t {
	return qpeel_sample_noisy(ctx, qubits, sector, seed, rate, 0, firstShot, shots, erasures, erasuresSize, errs, errsSize)
}

//export qpeel_sample_noisy
func qpeel_sample_noisy(ctx *C.qpeel_context, qubits C.size_t, sector C.int32_t, seed C.uint64_t, rate, pauliRate C.double,
	firstShot C.uint64_t, shots C.size_t, erasures *C.uint8_t, erasuresSize C.size_t, errs *C.uint8_t, errsSize C.size_t,
) C.int32_t {
	return run(ctx, func(c *call) error {
		erased, flipped := buffer[byte](c, "erasures", erasures, erasuresSize), buffer[byte](c, "errors", errs, errsSize)
		if sector != C.QPEEL_SECTOR_X && sector != C.QPEEL_SECTOR_Z {
			c.fail(fmt.Errorf("sector must be QPEEL_SECTOR_X or QPEEL_SECTOR_Z, but is %d", sector))
		}
		if c.err != nil {
			return c.err
		}
		return sim.SampleNoisy(shotRun(seed, rate, firstShot, shots), float64(pauliRate), int(qubits), sim.Sector(sector), erased, flipped)
	})
}

func shotRun(seed C.uint64_t, rate C.double, first C.uint64_t, count size) sim.Shots {
	return sim.Shots{Seed: uint64(seed), Rate: float64(rate), First: uint64(first), Count: int(count)}
}

func (c *call) optionalDecoder(h handle) *decode.Decoder {
	if h == 0 {
		return nil
	}
	return c.decoder(h)
}
