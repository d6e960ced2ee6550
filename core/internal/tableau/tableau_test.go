package tableau

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/fold"
	"qpeel/core/internal/program"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/testkit/testprogram"
)

// The Python tests hold the dense tableau against stim's. These hold the sparse one against the dense.

func randomTerms(rng *rand.Rand, qubits, count int) (terms []int32) {
	for _, qubit := range rng.Perm(qubits)[:count] {
		terms = append(terms, int32(qubit<<2+1+rng.IntN(3)))
	}
	return terms
}

func randomLocal(rng *rand.Rand) int32 {
	ofX := 1 + rng.Int32N(3)
	return ofX | ((ofX+rng.Int32N(2))%3+1)<<3 | rng.Int32N(64)&0o44
}

func randomPair(rng *rand.Rand) int32 {
	for {
		if gate := rng.Int32N(1 << 20); isClifford(gate) {
			return gate
		}
	}
}

func TestEachLaneIsTheRunOfItsOwnGates(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 60 {
		qubits := 3 + rng.IntN(12)
		columnOf := make([]int32, qubits)
		for qubit, column := range rng.Perm(qubits) {
			columnOf[qubit] = int32(column)
		}
		together, apart := New(columnOf, 0, nil), make([]state, 64)
		for lane := range apart {
			apart[lane] = newDense(qubits, nil)
		}
		each := func(lanes uint64, do func(s state)) {
			do(together)
			for lane, s := range apart {
				if lanes>>lane&1 != 0 {
					do(s)
				}
			}
		}
		for range 300 {
			terms, lanes := randomTerms(rng, qubits, 3), rng.Uint64()|rng.Uint64()|rng.Uint64()
			switch choice := rng.IntN(10); choice {
			case 0:
				gate := randomLocal(rng)
				each(all, func(s state) { s.Local(terms[0]>>2, gate) })
			case 1:
				gate := randomPair(rng)
				each(lanes, func(s state) { s.Pair(terms[0]>>2, terms[1]>>2, gate, lanes) })
			case 2:
				each(lanes, func(s state) { s.Controlled(terms[0], terms[1], lanes) })
			case 3:
				each(lanes, func(s state) { s.Rotate(terms, terms[0]&1, lanes) })
			case 4:
				each(all, func(s state) { s.flip(terms[0]) })
				each(all, func(s state) { s.Swap(terms[1]>>2, terms[2]>>2) })
			default:
				terms = terms[:max(1, choice-6)]
				var results uint64
				for lane, s := range apart {
					results |= s.Measure(terms, 0) & (1 << lane)
				}
				require.Equal(t, results, together.Measure(terms, 0))
			}
		}
	}
}

func addRandom(w *testprogram.Writer, rng *rand.Rand, qubits int) {
	terms, never := randomTerms(rng, qubits, 2), []float64{0}
	switch a, b := terms[0]>>2, terms[1]>>2; rng.IntN(8) {
	case 0:
		w.Add(program.Local, randomLocal(rng), nil, a, b)
	case 1:
		w.Add(program.Pair, randomPair(rng), nil, a, b)
	case 2:
		w.Add(program.Product, 0, never, terms...)
	case 3:
		w.Add(program.Feedback, 0, nil, 1+rng.Int32N(3), terms[0])
	case 4:
		w.Add(program.Measure, terms[0]&3|rng.Int32N(2)*program.ThenResets, never, 2*a+1)
	default:
		w.Add(program.Controlled, terms[0]&3|terms[1]&3<<2, nil, a, b)
	}
}

func unrolled(tape *fold.Tape, count int) []byte {
	var reader fold.Reader
	reader.Rewind(tape)
	results := make([]byte, count)
	for i := range results {
		results[i] = reader.Next()
	}
	return results
}

func TestBothTableausFoldALoopIntoTheResultsOfAllItsPasses(t *testing.T) {
	const passes = 1000
	rng, held, made := rand.New(rand.NewPCG(3, 4)), [2]int{}, 0
	for range 100 {
		qubits := 2 + rng.IntN(4)
		w := testprogram.New(int32(qubits), 0).Add(program.Pad, 0, []float64{0}, 1, 0, 1).Add(program.Repeat, passes, nil)
		for range 10 {
			addRandom(w, rng, qubits)
		}
		p := w.Add(program.End, 0, nil).Add(program.Measure, program.Z, []float64{0}, 0, 2).Parse()
		whole := referenceRun{state: newDense(qubits, nil), results: &fold.Tape{}, reach: 3}
		var cursor program.Cursor
		for in := cursor.Next(p, nil); in != nil; in = cursor.Next(p, nil) {
			require.NoError(t, whole.Do(in, 0))
		}
		for i, start := range []state{newDense(qubits, nil), New(Columns(p), 0, nil)} {
			tape := reference(p, start, nil)
			require.Equal(t, whole.results.Data, unrolled(tape, p.Measurements))
			held[i] += len(tape.Data)
		}
		made += p.Measurements
	}
	require.Less(t, max(held[0], held[1]), made/10)
}

func TestBothTableausCanBeCancelledInsideAnInstruction(t *testing.T) {
	const qubits = 300
	rng, w := rand.New(rand.NewPCG(5, 6)), testprogram.New(qubits, 0)
	for range 3000 {
		addRandom(w.Add(program.Pad, 0, []float64{0}, 0, 0, 0), rng, qubits)
	}
	p, stop := w.Parse(), &interrupt.Line{}
	starts := []state{newDense(qubits, stop), New(Columns(p), 0, stop)}
	stop.Cancelled = func() bool { return true }
	for _, start := range starts {
		require.PanicsWithValue(t, interrupt.ErrCancelled, func() { reference(p, start, nil) })
	}
}

func TestWhatNoQuantumComputerCouldDoIsRefused(t *testing.T) {
	require.NoError(t, Check(testprogram.New(2, 0).Add(program.Pair, 0x2184, nil, 0, 1).Parse()))
	require.ErrorContains(t, Check(testprogram.New(2, 0).Add(program.Pair, 0x1111, nil, 0, 1).Parse()), "no gate")
	require.ErrorContains(t, Check(testprogram.New(2, 0).Add(program.Rotate, 0, nil, 1, 2).Parse()), "two terms")
}
