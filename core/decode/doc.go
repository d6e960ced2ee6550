// Package decode finds, for a check matrix H, a syndrome s and an erasure, an x with H·x = s that is zero
// outside the erasure.
//
// Every decoder peels first and hands what is left to its own finisher. A shot's result does not depend on the
// call, its place in a batch, the number of threads or the CPU. A Decoder may be used by many goroutines at once.
//
// Buffers belong to the caller, and no call keeps one. They hold a row for each shot, with a byte of 0 or 1 for
// each bit or, if packed, eight bits to a byte, lowest first, and each row padded to a whole byte.
package decode
