//go:build mips || mips64 || ppc64 || s390x

package gf2

// Packed rows are copied straight into words, so refuse to compile rather than answer wrongly.
const _ int = "qpeel needs a little-endian CPU"
