package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// turn transposes 32 bytes of each of 512 rows into 256 planes, or back. Bits change places within each eight rows, and
// whole bytes do the rest. Between the two, register 8k+b of scratch has bit b of each byte of the rows from 8k on.
// With AVX-512, its upper half has the same of the rows 256 further on.
func turn(s isa, name string, toPlanes bool) {
	s.begin(name, "func(planes *uint64, rows *byte, stride, ahead int, scratch *uint64)")
	ahead := argument("ahead")
	ADDQ(argument("rows"), ahead)
	if toPlanes {
		turnBits(s, toPlanes, ahead)
		turnBytes(s, toPlanes, ahead)
	} else {
		turnBytes(s, toPlanes, ahead)
		turnBits(s, toPlanes, ahead)
	}
	s.end()
}

// fetch asks for the next lines of a stream. The rows are read across, which the CPU can't foresee.
func fetch(ahead reg.Register, lines int) {
	for i := range lines {
		PREFETCHT1(Mem{Base: ahead, Disp: 64 * i})
	}
	ADDQ(U32(64*lines), ahead)
}

// unlessFetched leaves out a body of requests where ahead is 0. On AVX2, even those for lines that are there cost a few per cent.
func unlessFetched(s isa, body func()) {
	if s == avx2 {
		skip := newLabel("fetched")
		defer Label(skip)
		CMPQ(argument("ahead"), U8(0))
		JE(LabelRef(skip))
	}
	body()
}

func turnBits(s isa, toPlanes bool, ahead reg.Register) {
	rows, stride, scratch, masks := argument("rows"), argument("stride"), argument("scratch"), butterflyMasks(s, 1)
	halves, apart := s.bytes/32, GP64()
	IMUL3Q(U32(256), stride, apart)
	times(uint32(64/halves), func() {
		unlessFetched(s, func() {
			if fetch(ahead, 2*halves); s == avx2 {
				row := GP64()
				MOVQ(rows, row)
				for range 8 {
					PREFETCHT0(Mem{Base: row, Disp: 64})
					ADDQ(stride, row)
				}
			}
		})
		inScratch := func(i int) Mem { return Mem{Base: scratch, Disp: s.bytes * i} }
		var eight [8]reg.VecVirtual
		moveRows := func() {
			for _, row := range eight {
				moveRow(s, toPlanes, row, Mem{Base: rows}, Mem{Base: rows, Index: apart, Scale: 1})
				ADDQ(stride, rows)
			}
		}
		for i := range eight {
			if eight[i] = s.register(); !toPlanes {
				s.move(inScratch(i), eight[i])
			}
		}
		if toPlanes {
			moveRows()
		}
		butterflies(s, eight, 1, masks)
		if toPlanes {
			for i, row := range eight {
				s.move(row, inScratch(i))
			}
		} else {
			moveRows()
		}
		ADDQ(U32(8*s.bytes), scratch)
	})
}

// moveRow loads or stores a register, whose halves lie apart if it has two.
func moveRow(s isa, loads bool, row reg.VecVirtual, lower, upper Mem) {
	if s == avx512 {
		PREFETCHT0(lower.Offset(64))
		PREFETCHT0(upper.Offset(64))
	}
	switch {
	case s == avx2 && loads:
		VMOVDQU(lower, row)
	case s == avx2:
		VMOVDQU(row, lower)
	case loads:
		VBROADCASTI64X4(lower, row)
		VINSERTI64X4(U8(1), upper, row, row)
	default:
		VEXTRACTI64X4(U8(0), row, lower)
		VEXTRACTI64X4(U8(1), row, upper)
	}
}

func turnBytes(s isa, toPlanes bool, ahead reg.Register) {
	planes, scratch := argument("planes"), argument("scratch")
	transposer := transposeBytes
	if s == avx512 {
		transposer = transposeBytesTwice
	}
	times(8, func() {
		for part := range planeBytes / s.bytes {
			unlessFetched(s, func() { fetch(ahead, s.bytes/4) })
			inScratch := func(k int) Mem { return Mem{Base: scratch, Disp: (32*part + k) * 8 * s.bytes} }
			inPlanes := func(j int) Mem { return Mem{Base: planes, Disp: 8*j*planeBytes + 32*part} }
			if toPlanes {
				transposer(inScratch, inPlanes)
			} else {
				transposer(inPlanes, inScratch)
			}
		}
		ADDQ(U8(s.bytes), scratch)
		ADDQ(U8(planeBytes), planes)
	})
}

// transposeBytesTwice is transposeBytes in each half of the AVX-512 registers.
func transposeBytesTwice(from, to func(int) Mem) {
	for side := range 2 {
		// Of the rows i and 16+i, one has its 16 columns in the right place, and the other's move in beside them.
		moved, bits := K(), GP32()
		MOVL(U32(0xCC>>(2*side)), bits)
		KMOVW(bits, moved)
		eight := func(first int) (rows [8]Op) {
			for i := range rows {
				rows[i] = ZMM()
				VMOVDQU64(from(16*side+first+i), rows[i])
				VPERMQ(U8(0x4E), from(16*(1-side)+first+i), moved, rows[i])
			}
			return rows
		}
		late := interleave(avx512, eight(8))
		storePairs(avx512, interleave(avx512, eight(0)), late, func(j int) Mem { return to(16*side + j) })
	}
}

func storePairs(s isa, early, late [8]Op, to func(int) Mem) {
	for i := range early {
		even := s.register()
		VPUNPCKLQDQ(late[i], early[i], even)
		VPUNPCKHQDQ(late[i], early[i], early[i])
		s.move(even, to(2*i))
		s.move(early[i], to(2*i+1))
	}
}

// transposeBytes takes 32 × 32 of them, 16 columns at a time. Those fill every register, so two wait in memory.
func transposeBytes(from, to func(int) Mem) {
	room := AllocLocal(2 * 32)
	for column := 0; column < 32; column += 16 {
		eight := func(first int) (rows [8]Op) {
			for i := range rows {
				both := YMM()
				VBROADCASTI128(from(first+i).Offset(column), both)
				VINSERTI128(U8(1), from(16+first+i).Offset(column), both, both)
				rows[i] = both
			}
			return rows
		}
		late := interleave(avx2, eight(8))
		for i := range 2 {
			VMOVDQU(late[6+i], room.Offset(32*i))
			late[6+i] = room.Offset(32 * i)
		}
		storePairs(avx2, interleave(avx2, eight(0)), late, func(j int) Mem { return to(column + j) })
	}
}

// interleave returns in register i the bytes 2i and then 2i+1 of all eight rows, in each 16 bytes.
func interleave(s isa, rows [8]Op) [8]Op {
	for stage, unpack := range [3][2]func(a, b, to Op){
		{func(a, b, to Op) { VPUNPCKLBW(a, b, to) }, func(a, b, to Op) { VPUNPCKHBW(a, b, to) }},
		{func(a, b, to Op) { VPUNPCKLWD(a, b, to) }, func(a, b, to Op) { VPUNPCKHWD(a, b, to) }},
		{func(a, b, to Op) { VPUNPCKLDQ(a, b, to) }, func(a, b, to Op) { VPUNPCKHDQ(a, b, to) }},
	} {
		var next [8]Op
		for first, size := 0, 1<<stage; first < len(rows); first += 2 * size {
			for i := range size {
				a, b, low := rows[first+i], rows[first+size+i], s.register()
				unpack[0](b, a, low)
				unpack[1](b, a, a)
				next[first+2*i], next[first+2*i+1] = low, a
			}
		}
		rows = next
	}
	return rows
}
