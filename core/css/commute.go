// Package css computes with the two check matrices of a CSS code.
package css

import (
	"errors"
	"fmt"

	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/tanner"
)

// CommutationError names a row of each matrix, which overlap in an odd number of columns.
type CommutationError struct{ RowA, RowB int }

func (e *CommutationError) Error() string {
	return fmt.Sprintf("row %d of the first matrix and row %d of the second overlap in an odd number of columns", e.RowA, e.RowB)
}

// CheckCommute returns a *CommutationError unless a·bᵀ = 0.
func CheckCommute(a, b *tanner.Graph) (err error) {
	defer interrupt.Catch(&err)
	if a == nil || b == nil {
		return errors.New("a matrix is missing")
	}
	if a.Variables() != b.Variables() {
		return fmt.Errorf("the matrices have %d and %d columns, but need one for each qubit", a.Variables(), b.Variables())
	}
	odd := memory.Make[bool](b.Checks())
	for rowA := range a.Checks() {
		support := a.VariablesOf(int32(rowA))
		for _, v := range support {
			for _, rowB := range b.ChecksOf(v) {
				odd[rowB] = !odd[rowB]
			}
		}
		for _, v := range support {
			for _, rowB := range b.ChecksOf(v) {
				if odd[rowB] {
					return &CommutationError{rowA, int(rowB)}
				}
			}
		}
	}
	return nil
}
