package pipeline_test

import (
	"errors"
	"sync/atomic"
	"testing"

	"github.com/golang/mock/gomock"
	"github.com/stretchr/testify/require"

	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/testkit/testcode"
)

func withFinisher(finisher peel.Finisher) *pipeline.Pipeline {
	return pipeline.New(pipeline.Config{
		Checks:      testcode.Chain(3),
		NewFinisher: func(*interrupt.Line) peel.Finisher { return finisher },
	})
}

func decodeLanes(p *pipeline.Pipeline, syndromes, erasures []byte) (status []peel.Status, corrections []byte, err error) {
	status, corrections = make([]peel.Status, len(erasures)/3), make([]byte, len(erasures))
	err = p.With(nil, func(w *pipeline.Workspace) error {
		err := errors.Join(
			w.Lanes().Syndrome.Load(gf2.Rows{Data: syndromes, Bits: 2}, 0, len(status)),
			w.Lanes().Erased.Load(gf2.Rows{Data: erasures, Bits: 3}, 0, len(status)))
		w.DecodeLanes(status)
		w.Lanes().Value.Store(gf2.Rows{Data: corrections, Bits: 3}, 0, len(status))
		return err
	})
	return status, corrections, err
}

func TestOnlyStuckShotsWithASyndromeReachTheFinisher(t *testing.T) {
	finisher := NewMockFinisher(gomock.NewController(t))
	finisher.EXPECT().Finish(gomock.Any(), []uint8{0, 0, 0}).DoAndReturn(func(stuck *peel.Residual, correction []uint8) peel.Status {
		require.Equal(t, []int32{0, 1, 2}, stuck.Variables)
		require.Equal(t, []uint8{0, 1}, stuck.RHS)
		correction[2] = 1
		return peel.Solved
	})
	// The shots peel, are stuck with no syndrome, are stuck with one, and have no solution.
	status, corrections, err := decodeLanes(withFinisher(finisher),
		[]byte{1, 0, 0, 0, 0, 1, 0, 1}, []byte{1, 1, 0, 1, 1, 1, 1, 1, 1, 1, 0, 0})

	require.NoError(t, err)
	require.Equal(t, []peel.Status{peel.Solved, peel.Solved, peel.Solved, peel.Inconsistent}, status)
	require.Equal(t, []byte{1, 0, 0, 0, 0, 0, 0, 0, 1}, corrections[:9])
}

func TestAWrongAnswerFromAFinisherIsAnErrorAndNotASolvedShot(t *testing.T) {
	finisher := NewMockFinisher(gomock.NewController(t))
	gomock.InOrder(
		finisher.EXPECT().Finish(gomock.Any(), gomock.Any()).Return(peel.Solved),
		finisher.EXPECT().Finish(gomock.Any(), gomock.Any()).Return(peel.GaveUp))
	p := withFinisher(finisher)

	_, _, err := decodeLanes(p, []byte{0, 1}, []byte{1, 1, 1})
	require.ErrorIs(t, err, interrupt.ErrInternal)
	status, _, err := decodeLanes(p, []byte{0, 1}, []byte{1, 1, 1})
	require.NoError(t, err)
	require.Equal(t, []peel.Status{peel.GaveUp}, status)
}

func TestAPanicInAnyGoroutineEndsTheRunWithAnError(t *testing.T) {
	err := withFinisher(nil).Each(pipeline.Run{Threads: 4}, 1<<40, func(_ *pipeline.Workspace, task int) error {
		if task == 1000 {
			panic("broken")
		}
		return nil
	})
	require.ErrorIs(t, err, interrupt.ErrInternal)
	require.ErrorContains(t, err, "broken")
}

func TestCancellationStopsTheRun(t *testing.T) {
	var done atomic.Int64
	run := pipeline.Run{Threads: 3, Cancelled: func() bool { return done.Load() >= 10 }}
	err := withFinisher(nil).Each(run, 1000, func(*pipeline.Workspace, int) error {
		done.Add(1)
		return nil
	})
	require.ErrorIs(t, err, interrupt.ErrCancelled)
	require.Less(t, done.Load(), int64(13))
}

func TestVeryLargeCodesGetNarrowLanes(t *testing.T) {
	require.Equal(t, 64*simd.Wide, pipeline.New(pipeline.Config{Checks: testcode.Chain(1_000_000)}).Lanes())
	require.Equal(t, 64, pipeline.New(pipeline.Config{Checks: testcode.Chain(1_500_000)}).Lanes())
}
