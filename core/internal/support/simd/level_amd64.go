//go:build !noasm

package simd

import "golang.org/x/sys/cpu"

// Supported lists the levels that this machine can run.
func Supported() []Level {
	levels := []Level{None}
	if cpu.X86.HasAVX2 {
		levels = append(levels, AVX2)
	}
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
		levels = append(levels, AVX512)
	}
	return levels
}
