// Package sim samples the erasure channel, decodes and counts failures, bit-sliced throughout.
//
// Each qubit is erased with the stream's rate, and an erased qubit has an X error and a Z error, each with
// probability 1/2. The others may have Pauli errors.
//
// Shots are numbered, and a shot depends only on the seed, the rates, the number of qubits and its own number:
// not on the decoder, the threads, the CPU or the release. So any run of shots can be had at any time, in any order.
package sim
