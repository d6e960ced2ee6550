package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// compare works through the planes one register's worth of generators at a time, since AVX2 can't hold them all.
func compare(s isa) {
	s.begin("compare", "func(less, equal *uint64, planes int, generators *uint64, threshold uint64, digits int)")
	for part := 0; part < planeBytes; part += s.bytes {
		lessAt, equalAt := Mem{Base: argument("less"), Disp: part}, Mem{Base: argument("equal"), Disp: part}
		stateAt := Mem{Base: argument("generators"), Disp: part}
		var state [4]reg.VecVirtual
		for i := range state {
			state[i] = s.register()
			s.move(stateAt.Offset(i*planeBytes), state[i])
		}
		repeat(argument("planes"), func() {
			less, equal, threshold := s.register(), s.register(), argument("threshold")
			s.xor(less, less, less)
			s.move(equalAt, equal)
			repeat(argument("digits"), func() {
				random := xoshiro(s, state)
				isOne, done := newLabel("digitIsOne"), newLabel("digitDone")
				ADDQ(threshold, threshold)
				JCS(LabelRef(isOne))
				s.andNot(equal, random, equal)
				JMP(LabelRef(done))
				Label(isOne)
				smaller := s.register()
				s.andNot(equal, random, smaller)
				s.or(smaller, less, less)
				s.and(random, equal, equal)
				Label(done)
			})
			s.move(less, lessAt)
			s.move(equal, equalAt)
			ADDQ(U8(planeBytes), lessAt.Base)
			ADDQ(U8(planeBytes), equalAt.Base)
		})
		for i := range state {
			s.move(state[i], stateAt.Offset(i*planeBytes))
		}
	}
	s.end()
}

func xoshiro(s isa, state [4]reg.VecVirtual) reg.VecVirtual {
	a, b, c, d := state[0], state[1], state[2], state[3]
	output, shifted := s.register(), s.register()
	VPADDQ(a, d, output)
	rotate(s, output, 23)
	VPADDQ(a, output, output)
	VPSLLQ(U8(17), b, shifted)
	s.xor(a, c, c)
	s.xor(b, d, d)
	s.xor(c, b, b)
	s.xor(d, a, a)
	s.xor(shifted, c, c)
	rotate(s, d, 45)
	return output
}

func rotate(s isa, words reg.VecVirtual, left U8) {
	if s == avx512 {
		VPROLQ(left, words, words)
		return
	}
	wrapped := YMM()
	VPSRLQ(64-left, words, wrapped)
	VPSLLQ(left, words, words)
	VPOR(wrapped, words, words)
}
