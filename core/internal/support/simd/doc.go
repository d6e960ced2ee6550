// Package simd holds the vector kernels, each beside the plain Go loop that it equals.
//
// A plane holds one bit of many shots, a shot to each lane. It is Wide words long, or one word for codes
// too large for that. Only wide planes have assembly. The assembly trusts its indices, which must come
// from a tanner.Graph that the planes were sized for.
//
// The build tag noasm leaves the assembly out.
package simd

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg simd
