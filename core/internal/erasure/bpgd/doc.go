// Package bpgd is belief propagation with guided decimation, after Gökduman, Yao and Pfister (arXiv:2411.08177),
// run on the stopping set.
//
// Results must be the same on every CPU, and belief propagation magnifies a difference in the last bit. So this
// package calls no transcendental function of package math, and wraps each product that is added to something in
// float64(), which forbids the compiler to fuse the two.
package bpgd
