package memory_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

func TestABufferOverTheLimitIsAnError(t *testing.T) {
	err := func() (err error) {
		defer interrupt.Catch(&err)
		memory.Resize([]uint64{}, 1<<40)
		return nil
	}()
	require.ErrorIs(t, err, memory.ErrExhausted)
	require.ErrorContains(t, err, "QPEEL_MEMORY_LIMIT_MB")
}

func TestResizeReusesWhatFits(t *testing.T) {
	large := memory.Filled([]int32(nil), 100, 7)
	small := memory.Zeroed(large, 10)
	require.Same(t, &large[0], &small[0])
	require.Equal(t, make([]int32, 10), small)
}

// The race detector checks the pointers too.
func TestAViewHoldsOnlyWholeElements(t *testing.T) {
	words := []uint64{1, 2, 3, 4, 5}
	require.Equal(t, [][2]uint64{{1, 2}, {3, 4}}, memory.View[[2]uint64](words))
	require.Empty(t, memory.View[[8]uint64](words))
	require.Empty(t, memory.Aligned[[16]uint64](0))
}
