package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const tileBytes = 64 * planeBytes

// deal moves four words of each of 512 rows to four tiles, or back. Each step is a 4×4 transposition of words.
func deal(s isa, name string, toTiles bool) {
	s.begin(name, "func(tiles *uint64, rows *byte, stride int)")
	tiles, rows, stride, apart := argument("tiles"), argument("rows"), argument("stride"), GP64()
	IMUL3Q(U32(64), stride, apart)
	times(64, func() {
		row := GP64()
		MOVQ(rows, row)
		for half := range 2 {
			var inRows, inTiles [4]Mem
			for i := range inRows {
				at := GP64()
				MOVQ(row, at)
				ADDQ(apart, row)
				inRows[i], inTiles[i] = Mem{Base: at}, Mem{Base: tiles, Disp: i*tileBytes + 32*half}
				PREFETCHT1(inRows[i].Offset(96))
			}
			if toTiles {
				transposeWords(inRows, inTiles)
			} else {
				transposeWords(inTiles, inRows)
			}
		}
		ADDQ(stride, rows)
		ADDQ(U8(planeBytes), tiles)
	})
	s.end()
}

func transposeWords(from, to [4]Mem) {
	for half := range 2 {
		var pairs [2]reg.VecVirtual
		for i := range pairs {
			pairs[i] = YMM()
			VMOVDQU(from[i].Offset(16*half), pairs[i].AsX())
			VINSERTI128(U8(1), from[i+2].Offset(16*half), pairs[i], pairs[i])
		}
		even, odd := YMM(), YMM()
		VPUNPCKLQDQ(pairs[1], pairs[0], even)
		VPUNPCKHQDQ(pairs[1], pairs[0], odd)
		VMOVDQU(even, to[2*half])
		VMOVDQU(odd, to[2*half+1])
	}
}
