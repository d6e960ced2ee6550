package frames

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/fold"
	"qpeel/core/internal/program"
	"qpeel/core/internal/testkit/testprogram"
)

func TestALoopHasTheFormOfItsPassesWrittenOut(t *testing.T) {
	const qubits, passes = 5, 50
	rng, folded := rand.New(rand.NewPCG(1, 2)), 0
	some := func(count int) []int32 {
		w := testprogram.New(qubits, 0)
		for range count {
			a, b := rng.Int32N(qubits), 1+rng.Int32N(qubits-1)
			switch b = (a + b) % qubits; rng.IntN(7) {
			case 0:
				w.Add(program.Local, []int32{hadamard, phaseGate}[rng.IntN(2)], nil, a)
			case 1, 2:
				w.Add(program.Swap, 0, nil, a, b)
			case 3:
				w.Add(program.Controlled, 1+rng.Int32N(3)+4*(1+rng.Int32N(3)), nil, a, b)
			case 4:
				w.Add(program.Lose, 1, nil, a)
			default:
				w.Add(program.Reset, 1+rng.Int32N(3), nil, a)
			}
		}
		return w.Words[2:]
	}
	traced := func(parts ...[]int32) *tracer {
		w := testprogram.New(qubits, 0)
		for _, part := range parts {
			w.Words, w.Numbers = append(w.Words, part...), []float64{0.5}
		}
		found, err := trace(w.Parse(), nil)
		require.NoError(t, err)
		return found
	}
	for range 1000 {
		before, body, after, all := some(4), some(1+rng.IntN(8)), some(6), []int32{}
		for range passes {
			all = append(all, body...)
		}
		looped, flat := traced(before, op(program.Repeat, passes, 0), body, op(program.End, 0, 0), after), traced(before, all, after)
		require.Equal(t, [2]bool{flat.fits, flat.maySkip}, [2]bool{looped.fits, looped.maySkip})
		var reader fold.Reader
		reader.Rewind(&looped.form.second)
		for _, second := range flat.form.second.Data {
			if got := reader.Next(); got&3 != second&3 {
				require.False(t, flat.fits)
			}
		}
		if flat.fits && len(looped.form.second.Data) < len(flat.form.second.Data)/2 {
			folded++
		}
	}
	require.Greater(t, folded, 400)
}
