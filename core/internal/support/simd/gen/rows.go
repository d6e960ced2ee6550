package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// turn transposes 32 bytes of each of 512 rows into 256 planes, or back. Bits change places within each eight rows, and
// whole bytes do the rest. Between the two, register 8k+b of scratch has bit b of each byte of the rows from 8k on.
func turn(s isa, name string, toPlanes bool) {
	s.begin(name, "func(planes *uint64, rows *byte, stride, ahead int, scratch *uint64)")
	ahead := argument("ahead")
	ADDQ(argument("rows"), ahead)
	if toPlanes {
		turnBits(s, toPlanes, ahead)
		turnBytes(toPlanes, ahead)
	} else {
		turnBytes(toPlanes, ahead)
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

func turnBits(s isa, toPlanes bool, ahead reg.Register) {
	rows, stride, scratch, masks := argument("rows"), argument("stride"), argument("scratch"), butterflyMasks(s, 1)
	times(64, func() {
		fetch(ahead, 2)
		var inRows, inScratch [8]Mem
		for i := range inRows {
			at := GP64()
			MOVQ(rows, at)
			ADDQ(stride, rows)
			inRows[i], inScratch[i] = Mem{Base: at}, Mem{Base: scratch, Disp: 32 * i}
			PREFETCHT0(inRows[i].Offset(64))
		}
		if toPlanes {
			butterflies(s, inRows, inScratch, 1, masks)
		} else {
			butterflies(s, inScratch, inRows, 1, masks)
		}
		ADDQ(U32(8*32), scratch)
	})
}

func turnBytes(toPlanes bool, ahead reg.Register) {
	planes, scratch, spilled := argument("planes"), argument("scratch"), AllocLocal(2*32)
	times(8, func() {
		for half := range 2 {
			fetch(ahead, 8)
			inScratch := func(k int) Mem { return Mem{Base: scratch, Disp: (32*half + k) * 8 * 32} }
			inPlanes := func(j int) Mem { return Mem{Base: planes, Disp: 8*j*planeBytes + 32*half} }
			if toPlanes {
				transposeBytes(inScratch, inPlanes, spilled)
			} else {
				transposeBytes(inPlanes, inScratch, spilled)
			}
		}
		ADDQ(U8(32), scratch)
		ADDQ(U8(planeBytes), planes)
	})
}

// transposeBytes takes 32 × 32 of them, 16 columns at a time. Those fill every register, so two wait in memory.
func transposeBytes(from, to func(int) Mem, room Mem) {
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
		late := interleave(eight(8))
		for i := range 2 {
			VMOVDQU(late[6+i], room.Offset(32*i))
			late[6+i] = room.Offset(32 * i)
		}
		for i, early := range interleave(eight(0)) {
			even := YMM()
			VPUNPCKLQDQ(late[i], early, even)
			VPUNPCKHQDQ(late[i], early, early)
			VMOVDQU(even, to(column+2*i))
			VMOVDQU(early, to(column+2*i+1))
		}
	}
}

// interleave returns in register i the bytes 2i and then 2i+1 of all eight rows, in each half.
func interleave(rows [8]Op) [8]Op {
	for stage, unpack := range [3][2]func(a, b, to Op){
		{func(a, b, to Op) { VPUNPCKLBW(a, b, to) }, func(a, b, to Op) { VPUNPCKHBW(a, b, to) }},
		{func(a, b, to Op) { VPUNPCKLWD(a, b, to) }, func(a, b, to Op) { VPUNPCKHWD(a, b, to) }},
		{func(a, b, to Op) { VPUNPCKLDQ(a, b, to) }, func(a, b, to Op) { VPUNPCKHDQ(a, b, to) }},
	} {
		var next [8]Op
		for first, size := 0, 1<<stage; first < len(rows); first += 2 * size {
			for i := range size {
				a, b, low := rows[first+i], rows[first+size+i], YMM()
				unpack[0](b, a, low)
				unpack[1](b, a, a)
				next[first+2*i], next[first+2*i+1] = low, a
			}
		}
		rows = next
	}
	return rows
}
