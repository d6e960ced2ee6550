package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// mostMessage is MostMessage in package simd.
const mostMessage = 2047

func everyShort(value reg.Register) reg.VecVirtual {
	low, all := XMM(), YMM()
	VMOVQ(value, low)
	VPBROADCASTW(low, all)
	return all
}

// overEdges emits body for each 1 of a row, giving it the byte offsets of its variable's beliefs and its message.
func overEdges(start, index reg.Register, body func(variable, message reg.Register)) {
	top, done := newLabel("edge"), newLabel("edgesDone")
	edge, end, variable, message := GP64(), GP64(), GP64(), GP64()
	MOVLQZX(Mem{Base: start}, edge)
	MOVLQZX(Mem{Base: start, Disp: 4}, end)
	CMPQ(edge, end)
	JEQ(LabelRef(done))
	MOVQ(edge, message)
	SHLQ(U8(5), message)
	Label(top)
	MOVLQZX(Mem{Base: index, Index: edge, Scale: 4}, variable)
	SHLQ(U8(5), variable)
	body(variable, message)
	ADDQ(U8(32), message)
	INCQ(edge)
	CMPQ(edge, end)
	JNE(LabelRef(top))
	Label(done)
}

func minSum(s isa) {
	s.begin("minSum", "func(beliefs, messages, syndrome *int16, start, index *int32, count int, scale uint64)")
	beliefs, messages, syndrome := argument("beliefs"), argument("messages"), argument("syndrome")
	start, index := argument("start"), argument("index")
	scale, most := everyShort(argument("scale")), s.broadcast(mostMessage*0x0001000100010001)
	at := func(base, offset reg.Register) Mem { return Mem{Base: base, Index: offset, Scale: 1} }
	repeat(argument("count"), func() {
		sign, least, second := YMM(), YMM(), YMM()
		VMOVDQU(Mem{Base: syndrome}, sign)
		VMOVDQU(most, least)
		VMOVDQU(most, second)
		overEdges(start, index, func(variable, message reg.Register) {
			incoming, larger := YMM(), YMM()
			VMOVDQU(at(beliefs, variable), incoming)
			VPSUBSW(at(messages, message), incoming, incoming)
			VMOVDQU(incoming, at(messages, message))
			VPXOR(incoming, sign, sign)
			VPABSW(incoming, incoming)
			VPMAXUW(incoming, least, larger)
			VPMINUW(incoming, least, least)
			VPMINUW(larger, second, second)
		})
		usual, difference := YMM(), YMM()
		VPMULHUW(scale, least, usual)
		VPMULHUW(scale, second, difference)
		VPXOR(usual, difference, difference)
		overEdges(start, index, func(variable, message reg.Register) {
			incoming, outgoing, negative := YMM(), YMM(), YMM()
			VMOVDQU(at(messages, message), incoming)
			VPABSW(incoming, outgoing)
			VPCMPEQW(least, outgoing, outgoing)
			VPAND(difference, outgoing, outgoing)
			VPXOR(usual, outgoing, outgoing)
			VPXOR(sign, incoming, negative)
			VPSRAW(U8(15), negative, negative)
			VPXOR(negative, outgoing, outgoing)
			VPSUBW(negative, outgoing, outgoing)
			VMOVDQU(outgoing, at(messages, message))
			VPADDSW(outgoing, incoming, incoming)
			VMOVDQU(incoming, at(beliefs, variable))
		})
		ADDQ(U8(32), syndrome)
		ADDQ(U8(4), start)
	})
	s.end()
}

func blend(s isa) {
	s.begin("blend", "func(means, beliefs *int16, count int, shift uint64)")
	means, beliefs, shift := argument("means"), argument("beliefs"), XMM()
	VMOVQ(argument("shift"), shift)
	repeat(argument("count"), func() {
		step := YMM()
		VMOVDQU(Mem{Base: beliefs}, step)
		VPSUBSW(Mem{Base: means}, step, step)
		VPSRAW(shift, step, step)
		VPADDW(Mem{Base: means}, step, step)
		VMOVDQU(step, Mem{Base: means})
		ADDQ(U8(32), means)
		ADDQ(U8(32), beliefs)
	})
	s.end()
}

// overQuads emits body for each byte offset of 32 in a row of that many bytes.
func overQuads(bytes reg.Register, body func(offset reg.Register)) {
	offset, top := GP64(), newLabel("quad")
	XORQ(offset, offset)
	Label(top)
	body(offset)
	ADDQ(U8(32), offset)
	CMPQ(offset, bytes)
	JNE(LabelRef(top))
}

func addToRows(s isa) {
	s.begin("addToRows", "func(matrix, chosen, v *uint64, words int)")
	matrix, chosen, v, bytes := argument("matrix"), argument("chosen"), argument("v"), argument("words")
	SHLQ(U8(3), bytes)
	block := GP64()
	IMUL3Q(U32(64), bytes, block)
	repeat(argument("words"), func() {
		word, row, top, done := GP64(), GP64(), newLabel("bit"), newLabel("wordDone")
		MOVQ(Mem{Base: chosen}, word)
		TESTQ(word, word)
		JZ(LabelRef(done))
		Label(top)
		TZCNTQ(word, row) // BSF on a CPU without it, which gives the same
		IMULQ(bytes, row)
		ADDQ(matrix, row)
		overQuads(bytes, func(offset reg.Register) {
			sum := YMM()
			VMOVDQU(Mem{Base: v, Index: offset, Scale: 1}, sum)
			VPXOR(Mem{Base: row, Index: offset, Scale: 1}, sum, sum)
			VMOVDQU(sum, Mem{Base: row, Index: offset, Scale: 1})
		})
		LEAQ(Mem{Base: word, Disp: -1}, row)
		ANDQ(row, word)
		JNZ(LabelRef(top))
		Label(done)
		ADDQ(block, matrix)
		ADDQ(U8(8), chosen)
	})
	s.end()
}

func sumRows(s isa) {
	s.begin("sumRows", "func(sum, matrix *uint64, rows *int32, count int, mask *uint64, words int) bool")
	sum, matrix, rows, mask, bytes := argument("sum"), argument("matrix"), argument("rows"), argument("mask"), argument("words")
	SHLQ(U8(3), bytes)
	met := YMM()
	VPXOR(met, met, met)
	overQuads(bytes, func(offset reg.Register) {
		total, left := YMM(), argument("count")
		VPXOR(total, total, total)
		repeat(left, func() {
			row := GP64()
			MOVLQZX(Mem{Base: rows, Index: left, Scale: 4, Disp: -4}, row)
			IMULQ(bytes, row)
			VPXOR(Mem{Base: matrix, Index: row, Scale: 1}, total, total)
		})
		VMOVDQU(total, Mem{Base: sum, Index: offset, Scale: 1})
		VPAND(Mem{Base: mask, Index: offset, Scale: 1}, total, total)
		VPOR(total, met, met)
		ADDQ(U8(32), matrix)
	})
	result := GP8()
	VPTEST(met, met)
	SETNE(result)
	Store(result, ReturnIndex(0))
	s.end()
}

func below(s isa) {
	s.begin("below", "func(masks *uint32, beliefs *int16, count int, limits, counts *int16)")
	masks, beliefs, limits, counts := argument("masks"), argument("beliefs"), YMM(), YMM()
	VMOVDQU(Mem{Base: argument("limits")}, limits)
	VPXOR(counts, counts, counts)
	repeat(argument("count"), func() {
		isBelow, mask := YMM(), GP32()
		VPCMPGTW(Mem{Base: beliefs}, limits, isBelow)
		VPSUBW(isBelow, counts, counts)
		VPMOVMSKB(isBelow, mask)
		MOVL(mask, Mem{Base: masks})
		ADDQ(U8(32), beliefs)
		ADDQ(U8(4), masks)
	})
	VMOVDQU(counts, Mem{Base: argument("counts")})
	s.end()
}

func foldRows(s isa) {
	s.begin("foldRows", "func(folds, matrix *uint64, count int, mask *uint64, words int)")
	folds, matrix, mask, bytes := argument("folds"), argument("matrix"), argument("mask"), argument("words")
	SHLQ(U8(3), bytes)
	repeat(argument("count"), func() {
		inside, all := YMM(), YMM()
		VPXOR(inside, inside, inside)
		VPXOR(all, all, all)
		overQuads(bytes, func(offset reg.Register) {
			quad := YMM()
			VMOVDQU(Mem{Base: matrix, Index: offset, Scale: 1}, quad)
			VPXOR(quad, all, all)
			VPAND(Mem{Base: mask, Index: offset, Scale: 1}, quad, quad)
			VPXOR(quad, inside, inside)
		})
		even, odd, high := YMM(), YMM(), XMM()
		VPXOR(inside, all, all)
		VPUNPCKLQDQ(all, inside, even)
		VPUNPCKHQDQ(all, inside, odd)
		VPXOR(even, odd, odd)
		VEXTRACTI128(U8(1), odd, high)
		VPXOR(odd.AsX(), high, high)
		VMOVDQU(high, Mem{Base: folds})
		ADDQ(U8(16), folds)
		ADDQ(bytes, matrix)
	})
	s.end()
}
