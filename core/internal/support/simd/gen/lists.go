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
		word := GP64() // in a register, so that no store's address waits for a load
		MOVQ(Mem{Base: words}, word)
		for range 8 {
			value, ones := GP64(), YMM()
			MOVBQZX(word.As8(), value)
			SHRQ(U8(8), word)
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

func widenToTop(s isa) {
	s.begin("widenToTop", "func(dst, src *uint64, count int)")
	dst, src, shifts := argument("dst"), argument("src"), s.broadcast(0x03020100)
	VPMOVZXBQ(shifts.AsX(), shifts)
	top := s.broadcast(1 << 63)
	repeat(argument("count"), func() {
		rest := YMM()
		VPBROADCASTQ(Mem{Base: src}, rest)
		VPSRLVQ(shifts, rest, rest)
		for i := range 16 {
			four := YMM()
			VPSLLQ(U8(63-4*i), rest, four)
			s.and(top, four, four)
			s.move(four, Mem{Base: dst, Disp: 32 * i})
		}
		ADDQ(U8(8), src)
		ADDQ(U32(8*64), dst)
	})
	s.end()
}

// markLowOne narrows 32 low halves to bytes, with saturation, which keeps 1 apart from every other value.
func markLowOne(s isa) {
	s.begin("markLowOne", "func(dst, src *uint64, count int)")
	dst, src, ones := argument("dst"), argument("src"), s.broadcast(0x0101010101010101)
	interleave := s.broadcast(0x0B0A030209080100)
	VPUNPCKLQDQ(s.broadcast(0x0F0E07060D0C0504), interleave, interleave)
	repeat(argument("count"), func() {
		for half := range 2 {
			lows := [4]Op{YMM(), YMM(), YMM(), YMM()}
			for i, eight := range lows {
				s.move(Mem{Base: src, Disp: 256*half + 64*i}, eight)
				VSHUFPS(U8(0x88), Mem{Base: src, Disp: 256*half + 64*i + 32}, eight, eight)
			}
			bytes, marks := lows[0], GP32()
			VPACKSSDW(lows[1], lows[0], lows[0])
			VPACKSSDW(lows[3], lows[2], lows[2])
			VPACKSSWB(lows[2], lows[0], bytes)
			// The register's halves hold alternate pairs.
			VPERMQ(U8(0xD8), bytes, bytes)
			VPSHUFB(interleave, bytes, bytes)
			VPCMPEQB(ones, bytes, bytes)
			VPMOVMSKB(bytes, marks)
			MOVL(marks, Mem{Base: dst, Disp: 4 * half})
		}
		ADDQ(U8(8), dst)
		ADDQ(U32(8*64), src)
	})
	s.end()
}
