//go:build checkbounds

package memory_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/support/memory"
)

func TestTrustChecksItsBoundsUnderTheTag(t *testing.T) {
	numbers := make([]int32, 3, 8)
	view := memory.Trust(numbers)
	require.Same(t, &numbers[2], view.At(2))
	require.Panics(t, func() { view.At(3) })
	require.Panics(t, func() { view.At(-1) })
}
