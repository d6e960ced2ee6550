package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// transpose does the six butterfly stages in two rounds of three, each on eight planes held in registers.
func transpose(s isa) {
	s.begin("transpose", "func(tile *uint64)")
	for _, gap := range []int{8, 1} {
		masks, group := butterflyMasks(s, gap), argument("tile")
		times(8, func() {
			for part := 0; part < planeBytes; part += s.bytes {
				place := func(i int) Mem { return Mem{Base: group, Disp: part + i*gap*planeBytes} }
				var rows [8]reg.VecVirtual
				for i := range rows {
					rows[i] = s.register()
					s.move(place(i), rows[i])
				}
				butterflies(s, rows, gap, masks)
				for i, row := range rows {
					s.move(row, place(i))
				}
			}
			ADDQ(U32(8/gap*planeBytes), group)
		})
	}
	s.end()
}

func butterflyMasks(s isa, gap int) (masks [3]reg.VecVirtual) {
	for stage := range masks {
		masks[stage] = s.broadcast(^uint64(0) / (1<<(gap<<stage) + 1))
	}
	return masks
}

func butterflies(s isa, rows [8]reg.VecVirtual, gap int, masks [3]reg.VecVirtual) {
	for stage, mask := range masks {
		for i, low := range rows {
			if i>>stage&1 == 1 {
				continue
			}
			high, swap, shift := rows[i+1<<stage], s.register(), U8(gap<<stage)
			VPSRLQ(shift, low, swap)
			if s == avx512 {
				raised := s.register()
				VPSLLQ(shift, high, raised)
				VPTERNLOGQ(U8(target&^leading|middle&leading), mask, swap, high)
				VPTERNLOGQ(U8(target&leading|middle&^leading), mask, raised, low)
				continue
			}
			s.xor(high, swap, swap)
			s.and(mask, swap, swap)
			s.xor(swap, high, high)
			VPSLLQ(shift, swap, swap)
			s.xor(swap, low, low)
		}
	}
}

func pack(s isa) {
	s.begin("pack", "func(dst *uint64, src *byte, words int) bool")
	dst, src := argument("dst"), argument("src")
	seen := s.zeros()
	repeat(argument("words"), func() {
		bytes := s.load(s.at(src, nil))
		each(s.or, bytes, seen, seen)
		for i, part := range bytes {
			if s == avx512 {
				mask := K()
				VPTESTMB(part, part, mask)
				KMOVQ(mask, Mem{Base: dst})
				continue
			}
			mask := GP32()
			VPSLLQ(U8(7), part, part)
			VPMOVMSKB(part, mask)
			MOVL(mask, Mem{Base: dst, Disp: 4 * i})
		}
		ADDQ(U8(64), src)
		ADDQ(U8(8), dst)
	})
	highBits := s.broadcast(0xFEFEFEFEFEFEFEFE)
	for _, part := range seen {
		s.and(highBits, part, part)
	}
	binary := GP8()
	s.test(seen)
	SETEQ(binary)
	Store(binary, ReturnIndex(0))
	s.end()
}

func unpack(s isa) {
	var spread Mem
	if s == avx2 {
		spread = GLOBL("spreadBytes", RODATA|NOPTR)
		for i := range 4 {
			DATA(8*i, U64(0x0101010101010101*uint64(i)))
		}
	}
	s.begin("unpack", "func(dst *byte, src *uint64, words int)")
	dst, src := argument("dst"), argument("src")
	ones := s.broadcast(0x0101010101010101)
	var ownBit reg.VecVirtual
	if s == avx2 {
		ownBit = s.broadcast(0x8040201008040201)
	}
	repeat(argument("words"), func() {
		bytes := s.plane()
		for i, part := range bytes {
			if s == avx512 {
				mask := K()
				KMOVQ(Mem{Base: src}, mask)
				VMOVDQU8_Z(ones, mask, part)
				continue
			}
			VPBROADCASTD(Mem{Base: src, Disp: 4 * i}, part)
			VPSHUFB(spread, part, part)
			VPAND(ownBit, part, part)
			VPMINUB(ones, part, part)
		}
		s.store(bytes, s.at(dst, nil))
		ADDQ(U8(64), dst)
		ADDQ(U8(8), src)
	})
	s.end()
}

func xor(s isa) {
	s.begin("xor", "func(dst, a, b *uint64, planes int)")
	dst, a, b, offset := argument("dst"), argument("a"), argument("b"), GP64()
	XORQ(offset, offset)
	repeat(argument("planes"), func() {
		sum := s.load(s.at(a, offset))
		each(s.xor, s.at(b, offset), sum, sum)
		s.store(sum, s.at(dst, offset))
		ADDQ(U8(planeBytes), offset)
	})
	s.end()
}

func mark(s isa) {
	s.begin("mark", "func(marks, words, chosen *uint64, count int)")
	marks, words := argument("marks"), argument("words")
	chosen, zero := s.load(s.at(argument("chosen"), nil)), s.zeros()[0]
	repeat(argument("count"), func() {
		marked := GP64()
		XORQ(marked, marked)
		for at := 0; at < 8*planeBytes; at += s.bytes {
			some, from, lanes := GP64(), Mem{Base: words, Disp: at}, chosen[at%planeBytes/s.bytes]
			if s == avx512 {
				isZero := K()
				VPTESTNMQ(from, lanes, isZero)
				KMOVW(isZero, some.As32())
			} else {
				isZero := YMM()
				VPAND(from, lanes, isZero)
				VPCMPEQQ(zero, isZero, isZero)
				VMOVMSKPD(isZero, some.As32())
			}
			SHLQ(U8(uint8(at/8)), some)
			ORQ(some, marked)
		}
		NOTQ(marked)
		MOVQ(marked, Mem{Base: marks})
		ADDQ(U8(8), marks)
		ADDQ(U32(8*planeBytes), words)
	})
	s.end()
}
