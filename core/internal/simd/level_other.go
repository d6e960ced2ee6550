//go:build !amd64 || noasm

package simd

// Supported lists the levels that this machine can run.
func Supported() []Level { return []Level{None} }

// These stand where the assembly would, and are never called: their levels are not supported.
var (
	sweepAVX2, sweepAVX512         func(_, _, _ *uint64, _, _, _ *int32, _ int, _ *int32, _ int) int
	settleAVX2, settleAVX512       func(_, _, _ *uint64, _, _ *int32, _ int, _, _ *uint64)
	xorRowsAVX2, xorRowsAVX512     func(_, _ *uint64, _, _ *int32, _ int)
	transposeAVX2, transposeAVX512 func(*uint64)
	packAVX2, packAVX512           func(*uint64, *byte, int) bool
	unpackAVX2, unpackAVX512       func(*byte, *uint64, int)
	xorAVX2, xorAVX512             func(_, _, _ *uint64, _ int)
	compareAVX2, compareAVX512     func(_, _ *uint64, _ int, _ *uint64, _ uint64, _ int)
)
