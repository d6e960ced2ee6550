package lockstep

import (
	"math"
	"math/bits"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/simd"
)

// A check's note holds the Gray code of a place in its row, then the sweep in which it gave that variable, or 0, and
// then its residual syndrome.
const (
	sweepShift  = 8
	mostSweeps  = 1<<7 - 1
	syndromeBit = simd.NoteBits - 1
)

// A lane that peels nothing in one part of a sweep may make a symbol in the next. Long parts take more sweeps and give
// fewer symbols, which matters more in a large code and with many lanes. After patientSweeps they shrink, so that the
// notes don't run out.
const (
	patientSweeps = 64
	leastPart     = 4
)

func firstPart(checks, lanes int) int {
	return max(leastPart, int(math.Sqrt(float64(checks*lanes)/56)))
}

// symbols is the scratch space for inactivation in the lanes.
type symbols struct {
	// notebook has the planes of the notes, of the symbols and of the stopping set, each from a whole word on, so
	// that one transposition hands a lane all three.
	notebook             *gf2.Planes
	symbolsAt, stoppedAt int
	replayer             *replayer
}

// isWorthSymbols weighs solving the lanes one at a time, with that many variables in all, against sweeps over the
// whole matrix. Lanes with far more variables than checks would be found too free, and solved again.
func (s *Solver) isWorthSymbols(lanes simd.Mask, erased int) bool {
	planes, touched := s.lanes.Erased, 0
	if 3*erased < 2*s.graph.Edges()*planes.Width {
		return false
	}
	for c := range int32(s.graph.Checks()) {
		var anyErased uint64
		for _, v := range s.graph.VariablesOf(c) {
			anyErased |= planes.Data[int(v)*planes.Width]
		}
		touched += bits.OnesCount64(anyErased & lanes[0])
	}
	if sampled := bits.OnesCount64(lanes[0]); sampled > 0 && erased/lanes.Count()-touched/sampled > gf2.MostFreedom {
		return false
	}
	if s.symbols == nil {
		s.symbols = &symbols{replayer: newReplayer(s.graph, s.stop)}
	}
	return s.symbols.replayer != nil
}

// solveBySymbols returns the lanes that it has solved in the trial.
func (s *Solver) solveBySymbols(stuck simd.Mask) simd.Mask {
	y, trial, width := s.symbols, s.trial, s.trial.Erased.Width
	stuck = s.takeNotes(stuck)
	isSymbol := y.notebook.Data[64*y.symbolsAt*width:]
	for i, word := range y.notebook.Data[64*y.stoppedAt*width:][:len(trial.Erased.Data)] {
		trial.Erased.Data[i] = word &^ isSymbol[i] & stuck[i&(width-1)]
	}
	solved := s.eachReplayed(stuck, func(lane int, stoppingSet gf2.Vector) {
		for _, v := range y.replayer.symbolsThatAreOne(stoppingSet) {
			trial.Value.Flip(v, lane)
		}
	})
	trial.Peel(s.stop)
	return solved
}

// eachReplayed solves the equations of each lane's notes. It visits and returns the lanes for which that worked.
func (s *Solver) eachReplayed(noted simd.Mask, visit func(lane int, stoppingSet gf2.Vector)) simd.Mask {
	y := s.symbols
	y.notebook.Drain(noted, func(lane int, page gf2.Vector) {
		s.stop.Poll()
		if y.replayer.solve(page[:y.symbolsAt], page[y.symbolsAt:y.stoppedAt]) {
			visit(lane, page[y.stoppedAt:])
		} else {
			noted[lane>>6] ^= 1 << (lane & 63)
		}
	})
	return noted
}

// takeNotes inactivates the trial's lanes, and returns those that it got to the end of.
func (s *Solver) takeNotes(stuck simd.Mask) simd.Mask {
	y, trial, width := s.symbols, s.trial, s.trial.Erased.Width
	if y.notebook == nil {
		y.symbolsAt = gf2.Words(simd.NoteBits * s.graph.Checks())
		y.stoppedAt = y.symbolsAt + gf2.Words(s.graph.Variables())
		y.notebook = gf2.NewPlanes(64*y.stoppedAt+s.graph.Variables(), width)
	}
	state := simd.Inactivation{
		Width: width, Erased: trial.Erased.Data, Notes: y.notebook.Data,
		Symbols: y.notebook.Data[64*y.symbolsAt*width : 64*y.stoppedAt*width],
	}
	clear(y.notebook.Data[:64*y.stoppedAt*width])
	copy(y.notebook.Data[64*y.stoppedAt*width:], trial.Erased.Data)
	for c := range s.graph.Checks() {
		copy(y.notebook.Plane(c*simd.NoteBits+syndromeBit), trial.Syndrome.Plane(c))
	}
	for v := range s.graph.Variables() {
		if len(s.graph.ChecksOf(int32(v))) == 0 { // so no sweep would come to it
			copy(state.Symbols[v*width:], trial.Erased.Plane(v))
			clear(trial.Erased.Plane(v))
		}
	}
	s.inactivate(&state, stuck.Count())

	for i, word := range trial.Erased.Data {
		stuck[i&(width-1)] &^= word
	}
	return stuck
}

func (s *Solver) inactivate(state *simd.Inactivation, lanes int) {
	var rows simd.Sparse
	rows.Start, rows.Index = s.graph.Rows()
	checks, every := s.graph.Checks(), simd.FirstLanes(64*state.Width)
	part, idle := firstPart(checks, lanes), every
	for sweep, still := 1, (simd.Mask{}); sweep <= mostSweeps && still != every; sweep++ {
		s.stop.Poll()
		if sweep > patientSweeps {
			part = max(leastPart, part*7/8)
		}
		still = every
		for begin := 0; begin < checks; begin += part {
			idle = every.AndNot(simd.Inactivate(state, rows, begin, min(begin+part, checks), uint16(sweep<<sweepShift), idle))
			still = still.And(idle)
		}
	}
}
