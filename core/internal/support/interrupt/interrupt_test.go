package interrupt_test

import (
	"io"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

func caught(work func() error) (err error) {
	defer interrupt.Catch(&err)
	return work()
}

func TestPollEndsTheWorkOnceItIsCancelled(t *testing.T) {
	steps := 0
	line := &interrupt.Line{Cancelled: func() bool { return steps == 3 }}
	require.ErrorIs(t, caught(func() error {
		for ; steps < 10; steps++ {
			line.Poll()
		}
		return nil
	}), interrupt.ErrCancelled)
	require.Equal(t, 3, steps)
}

func TestALineWithNobodyOnItLetsTheWorkReturnItsOwnError(t *testing.T) {
	for _, line := range []*interrupt.Line{nil, {}} {
		require.ErrorIs(t, caught(func() error { line.Poll(); return io.EOF }), io.EOF)
	}
}

func TestOnlyAPanicThatWasNotMeantIsInternal(t *testing.T) {
	err := caught(func() error { memory.Make[uint64](math.MaxInt32); return nil })
	require.ErrorIs(t, err, memory.ErrExhausted)
	require.NotErrorIs(t, err, interrupt.ErrInternal)
	for _, value := range []any{"EOF", io.EOF} {
		err := caught(func() error { panic(value) })
		require.ErrorIs(t, err, interrupt.ErrInternal)
		require.ErrorContains(t, err, "EOF")
	}
}
