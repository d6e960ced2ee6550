// Package noise describes errors that happen with known probabilities, and heralds that change those from shot to
// shot. It is what the decoders for Pauli errors have in common.
package noise
