// Package peeltest makes the input of a finisher, for tests.
package peeltest

import (
	"slices"

	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/testkit/testcode"
	"qpeel/core/tanner"
)

// Stick fills stuck with what peeling leaves of a shot, and reports whether a finisher would be called on it.
func Stick(h *tanner.Graph, syndrome, erasure []byte, stuck *peel.Residual) bool {
	stoppingSet, values := testcode.Peel(h, syndrome, erasure)
	residual := testcode.Times(h, values)
	for c, bit := range syndrome {
		residual[c] ^= bit
	}
	stuck.Variables = stuck.Variables[:0]
	for v, bit := range stoppingSet {
		if bit == 1 {
			stuck.Variables = append(stuck.Variables, int32(v))
		}
	}
	stuck.Induce()
	for row, c := range stuck.Checks {
		stuck.RHS[row], residual[c] = residual[c], 0
	}
	return slices.Contains(stuck.RHS, 1) && !slices.Contains(residual, 1)
}
