package lockstep

import (
	"math"
	"math/bits"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/simd"
)

// Inactivation in the lanes finds only the order in which variables peel, and records it in a 16-bit note for each check and
// lane. From the lowest bit up, a note holds the place in the check's row of the variable that the check solved for, as a Gray
// code; the number of the sweep in which it did so, or 0 if it never did; and the check's residual syndrome.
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

// usesSymbols reports whether to inactivate the lanes, which have that many erased variables in all.
func (s *Solver) usesSymbols(lanes simd.Mask, erased int) bool {
	freedom := func() int { return s.typicalFreedom(lanes, erased) }
	if !s.methods.PrefersSymbols(s.graph, s.lanes.Erased.Width, erased, freedom) {
		return false
	}
	if s.symbols == nil {
		s.symbols = &symbols{replayer: newReplayer(s.graph, s.stop)}
	}
	return s.symbols.replayer != nil
}

// typicalFreedom estimates by how many a lane's erased variables outnumber the checks that they touch, which is a lower bound on
// the dimension of its solutions. It counts checks only in the first 64 lanes.
func (s *Solver) typicalFreedom(lanes simd.Mask, erased int) int {
	planes, sampled, touched := s.lanes.Erased, bits.OnesCount64(lanes[0]), 0
	if sampled == 0 {
		return 0
	}
	for c := range int32(s.graph.Checks()) {
		var anyErased uint64
		for _, v := range s.graph.VariablesOf(c) {
			anyErased |= planes.Data[int(v)*planes.Width]
		}
		touched += bits.OnesCount64(anyErased & lanes[0])
	}
	return erased/lanes.Count() - touched/sampled
}

// solveBySymbols finds the value of each symbol in the trial's lanes, and peels the rest. It returns the lanes where that worked.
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

// takeNotes inactivates the trial's lanes, and returns those in which every erased variable was peeled or made a symbol.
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
		if len(s.graph.ChecksOf(int32(v))) == 0 { // No sweep would reach this variable, so it starts as a symbol.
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
