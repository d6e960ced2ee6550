package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// listOnes writes eight positions for each byte, and moves on by as many as it has ones. So it has no branch to miss.
func listOnes(s isa) {
	s.begin("listOnes", "func(list *int32, words *uint64, count int, onesOfByte *uint64) int")
	list, words, table, length := argument("list"), argument("words"), argument("onesOfByte"), GP64()
	position, eight := s.broadcast(0), s.broadcast(8<<32|8)
	XORQ(length, length)
	repeat(argument("count"), func() {
		for i := range 8 {
			value, ones := GP64(), YMM()
			MOVBQZX(Mem{Base: words, Disp: i}, value)
			VPMOVZXBD(Mem{Base: table, Index: value, Scale: 8}, ones)
			VPADDD(position, ones, ones)
			VMOVDQU(ones, Mem{Base: list, Index: length, Scale: 4})
			VPADDD(eight, position, position)
			POPCNTQ(value, value)
			ADDQ(value, length)
		}
		ADDQ(U8(8), words)
	})
	Store(length, ReturnIndex(0))
	s.end()
}

func widen(s isa) {
	s.begin("widen", "func(dst, src *uint64, count int, base uint64)")
	dst, src, base, one := argument("dst"), argument("src"), s.spread(argument("base")), s.broadcast(1)
	shifts := s.broadcast(0x03020100)
	VPMOVZXBQ(shifts.AsX(), shifts)
	repeat(argument("count"), func() {
		rest := YMM()
		VPBROADCASTQ(Mem{Base: src}, rest)
		VPSRLVQ(shifts, rest, rest)
		for i := range 16 {
			four := YMM()
			VPSRLQ(U8(4*i), rest, four)
			s.and(one, four, four)
			s.or(base, four, four)
			s.move(four, Mem{Base: dst, Disp: 32 * i})
		}
		ADDQ(U8(8), src)
		ADDQ(U32(8*64), dst)
	})
	s.end()
}

func markSmall(s isa) {
	s.begin("markSmall", "func(dst, src *uint64, count int)")
	dst, src, zero := argument("dst"), argument("src"), s.broadcast(0)
	repeat(argument("count"), func() {
		for i := range 8 {
			highs, marks := YMM(), GP32()
			s.move(Mem{Base: src, Disp: 64 * i}, highs)
			VSHUFPS(U8(0xDD), Mem{Base: src, Disp: 64*i + 32}, highs, highs)
			VPERMQ(U8(0xD8), highs, highs)
			VPCMPEQD(zero, highs, highs)
			VMOVMSKPS(highs, marks)
			MOVB(marks.As8(), Mem{Base: dst, Disp: i})
		}
		ADDQ(U8(8), dst)
		ADDQ(U32(8*64), src)
	})
	s.end()
}
