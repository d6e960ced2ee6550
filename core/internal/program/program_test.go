package program_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/program"
	"qpeel/core/internal/testkit/testprogram"
)

func TestACursorUnrollsNestedLoops(t *testing.T) {
	w := testprogram.New(2, 0).Add(program.Repeat, 2, nil).Measure(0, 0)
	w.Add(program.Repeat, 3, nil).Erase(1, 0.5).Add(program.End, 0, nil).Add(program.End, 0, nil)
	p := w.Parse()
	require.Equal(t, []int{8, 2}, []int{p.Measurements, p.Detectors})
	require.Equal(t, []int32{1, 4}, []int32{p.Instructions[5].Measurements, p.Instructions[6].Measurements})
	var cursor program.Cursor
	var places []int
	for cursor.Next(p, nil) != nil {
		places = append(places, cursor.Place())
	}
	require.Equal(t, []int{1, 2, 4, 4, 4, 1, 2, 4, 4, 4}, places)
}

func TestABadInstructionIsNamedByItsPlace(t *testing.T) {
	for name, add := range map[string]func(*testprogram.Writer){
		"no such qubit":     func(w *testprogram.Writer) { w.Measure(2, 0) },
		"no such result":    func(w *testprogram.Writer) { w.Detector(2) },
		"a chance over 1":   func(w *testprogram.Writer) { w.Erase(0, 1.5) },
		"a gate on itself":  func(w *testprogram.Writer) { w.Add(program.Swap, 0, nil, 1, 1) },
		"an end of no loop": func(w *testprogram.Writer) { w.Add(program.End, 0, nil) },
	} {
		w := testprogram.New(2, 0).Measure(0, 0)
		add(w)
		_, err := program.Parse(w.Words, w.Numbers)
		require.ErrorContains(t, err, "instruction 2:", name)
	}
}

func TestTheImagesOfTheHadamardAndPhaseGates(t *testing.T) {
	const minus, phase = 4, program.Y | program.Z<<3
	images := func(gate int32) []int32 {
		return []int32{program.Image(gate, program.X), program.Image(gate, program.Y), program.Image(gate, program.Z)}
	}
	require.Equal(t, []int32{program.Z, minus + program.Y, program.X}, images(testprogram.Hadamard))
	require.Equal(t, []int32{program.Y, minus + program.X, program.Z}, images(phase))
}
