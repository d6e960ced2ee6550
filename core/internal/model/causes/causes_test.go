package causes

import (
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/model"
	"qpeel/core/internal/program"
	"qpeel/core/internal/testkit/testprogram"
)

func TestAnErrorGoesToTheErasureJustIfItsHeraldFired(t *testing.T) {
	// In each of two passes the qubit may flip unseen, or be erased, and is then measured and reset.
	w := testprogram.New(1, 0).Add(program.Repeat, 2, nil).Add(program.Noise, 2, []float64{1, 0.01, 1}, 0, 1).Erase(0, 0.001).Detector(1)
	p := w.Measure(0, 0).Add(program.Reset, program.Z, nil, 0).Add(program.End, 0, nil).Parse()
	isCheck := []bool{false, true, false, true}
	shot := Shot{IsCheck: isCheck, IsShown: isCheck, Events: []byte{0, 0, 0, 1}, Errors: [][]int32{{3}}}
	story, err := Find(p, shot, nil)
	require.NoError(t, err)
	require.Equal(t, Story{Faults: []Entry{{Place{1, 1, []int32{program.X}}, model.None, model.None, []int32{3}}}}, story)

	shot.Events[2], shot.Heralds, shot.Offsets = 1, []int32{2}, [][]int32{nil}
	story, err = Find(p, shot, nil)
	require.NoError(t, err)
	require.Equal(t, []Entry{{Place{2, 1, []int32{0}}, 2, model.None, nil}}, story.Heralds)
	require.Equal(t, []Entry{{Place{2, 1, []int32{program.X}}, 2, model.None, []int32{3}}}, story.Faults)
}

func TestALossIsPlacedBeforeTheGatesThatItChanged(t *testing.T) {
	// Atom 0 controls two CNOTs, and may go before either.
	w := testprogram.New(3, 0).Add(program.Lose, 1, []float64{0.1}, 0).Add(program.Controlled, testprogram.CNOT, nil, 0, 1)
	w.Add(program.Lose, 1, []float64{0.1}, 0).Add(program.Controlled, testprogram.CNOT, nil, 0, 2)
	p, all := w.Measure(1, 0).Measure(2, 0).Add(program.Check, 0, nil, 0).Parse(), []bool{true, true}
	for instruction, flipped := range map[int32][]int32{0: {0, 1}, 2: {1}} {
		events := []byte{byte(len(flipped) - 1), 1}
		story, err := Find(p, Shot{IsCheck: all, IsShown: all, Events: events, Lost: []byte{0, 0, 1}, Errors: [][]int32{flipped}}, nil)
		require.NoError(t, err)
		require.Equal(t, []Entry{{Place{8, 0, []int32{0}}, model.None, 2, nil}}, story.Lost)
		require.Equal(t, []Entry{{Place{instruction, 0, []int32{0}}, model.None, 2, flipped}}, story.Faults)
	}
}
