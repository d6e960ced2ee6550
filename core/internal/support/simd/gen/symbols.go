package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// noteShift turns a check's number into the byte offset of its 16 planes of notes.
const noteShift = planeShift + 4

func (s isa) update(instruction func(a, b, to Op), with, inMemory plane) {
	result := s.plane()
	each(instruction, inMemory, with, result)
	s.store(result, inMemory)
}

func inactivate(s isa) {
	s.begin("inactivate", "func(erased, symbols, notes *uint64, start, index *int32, count int, stamp uint64, idle, moved *uint64)")
	erased, notes, start, index := argument("erased"), argument("notes"), argument("start"), argument("index")
	idle := s.load(s.at(argument("idle"), nil))
	repeat(argument("count"), func() {
		row, done := Mem{Base: start}, newLabel("checkDone")
		once, twice, thrice := s.zeros(), s.zeros(), s.zeros()
		overRow(row, index, func(offset reg.GPVirtual, _ Mem) {
			lanes, again := s.load(s.at(erased, offset)), s.plane()
			each(s.and, lanes, twice, again)
			each(s.or, again, thrice, thrice)
			each(s.and, lanes, once, again)
			each(s.or, again, twice, twice)
			each(s.or, lanes, once, once)
		})
		dangling, pair := once, thrice
		each(s.andNot, once, twice, dangling)
		each(s.andNot, twice, thrice, pair)
		each(s.and, idle, pair, pair)
		each(s.or, pair, dangling, dangling)
		s.test(dangling)
		JZ(LabelRef(done))
		each(s.andNot, idle, dangling, idle)
		s.update(s.or, dangling, s.at(argument("moved"), nil))

		note := func(instruction func(a, b, to Op), bits reg.Register) {
			lowest := GP64()
			TZCNTQ(bits, lowest)
			SHLQ(U8(planeShift), lowest)
			s.update(instruction, dangling, s.at(notes, lowest))
		}
		stamp, nextBit, less := argument("stamp"), newLabel("stampBit"), GP64()
		Label(nextBit)
		note(s.or, stamp)
		LEAQ(Mem{Base: stamp, Disp: -1}, less)
		ANDQ(less, stamp)
		JNZ(LabelRef(nextBit))

		// takeFirst clears the first erased variable of the row in each chosen lane, and then drops the lane.
		takeFirst := func(chosen plane, offset reg.Register) plane {
			lanes, taken := s.load(s.at(erased, offset)), s.plane()
			each(s.and, lanes, chosen, taken)
			each(s.xor, taken, lanes, lanes)
			each(s.xor, taken, chosen, chosen)
			s.store(lanes, s.at(erased, offset))
			return taken
		}
		noSymbol := newLabel("noSymbol")
		s.test(pair)
		JZ(LabelRef(noSymbol))
		symbols := argument("symbols")
		overRow(row, index, func(offset reg.GPVirtual, _ Mem) { s.update(s.or, takeFirst(pair, offset), s.at(symbols, offset)) })
		Label(noSymbol)

		passed := GP64()
		XORQ(passed, passed)
		overRow(row, index, func(offset reg.GPVirtual, _ Mem) {
			takeFirst(dangling, offset)
			INCQ(passed)
			note(s.xor, passed)
		})
		Label(done)
		ADDQ(U32(1<<noteShift), notes)
		ADDQ(U8(4), start)
	})
	s.end()
}

func replay(s isa) {
	s.begin("replay", "func(rows, sums *uint64, steps *uint16, count int, targets *uint16, groups int)")
	rows, sums, steps, targets, bytes := argument("rows"), argument("sums"), argument("steps"), argument("targets"), argument("groups")
	SHLQ(U8(3), bytes)
	rowAt := func(number Mem) Mem {
		offset := GP64()
		MOVWQZX(number, offset)
		ADDQ(offset, offset)
		return Mem{Base: rows, Index: offset, Scale: 8}
	}
	repeat(argument("count"), func() {
		sum, list := XMM(), GP64()
		VMOVDQU(rowAt(Mem{Base: steps}), sum)
		VMOVDQU(sum, Mem{Base: sums})
		MOVWQZX(Mem{Base: steps, Disp: 2}, list)
		IMULQ(bytes, list)
		repeat(argument("groups"), func() {
			for i := range 4 {
				row, result := rowAt(Mem{Base: targets, Index: list, Scale: 1, Disp: 2 * i}), XMM()
				VPXOR(row, sum, result)
				VMOVDQU(result, row)
			}
			ADDQ(U8(8), list)
		})
		ADDQ(U8(4), steps)
		ADDQ(U8(16), sums)
	})
	s.end()
}

func eliminate(s isa) {
	s.begin("eliminate", "func(words *uint64, height, count, row int, bit uint64)")
	first, bytes, count, row, bit := argument("words"), argument("height"), argument("count"), argument("row"), s.spread(argument("bit"))
	SHLQ(U8(3), bytes)
	words, below := GP64(), GP64()
	MOVQ(count, words)
	IMULQ(bytes, words)
	ADDQ(first, words)
	// Words that go together share the test of the first word, which so must be in the last group.
	for together := mostTogether; together > 0; together-- {
		again, fewer := newLabel("words"), newLabel("fewerWords")
		Label(again)
		CMPQ(count, U8(together))
		JL(LabelRef(fewer))
		SUBQ(U8(together), count)
		columns, pivots := make([]reg.Register, together), make([]reg.VecVirtual, together)
		for i := range columns {
			columns[i], pivots[i] = GP64(), YMM()
			SUBQ(bytes, words)
			MOVQ(words, columns[i])
			VPBROADCASTQ(Mem{Base: words, Index: row, Scale: 8}, pivots[i])
		}
		MOVQ(row, below)
		ANDQ(I8(-4), below)
		top, has := newLabel("quad"), YMM()
		Label(top)
		VPAND(Mem{Base: first, Index: below, Scale: 8}, bit, has)
		VPCMPEQQ(bit, has, has)
		for i, column := range columns {
			added, at := YMM(), Mem{Base: column, Index: below, Scale: 8}
			VPAND(pivots[i], has, added)
			VPXOR(at, added, added)
			VMOVDQU(added, at)
		}
		SUBQ(U8(4), below)
		JGE(LabelRef(top))
		for i, column := range columns {
			VMOVQ(pivots[i].AsX(), Mem{Base: column, Index: row, Scale: 8})
		}
		JMP(LabelRef(again))
		Label(fewer)
	}
	s.end()
}

const mostTogether = 6

func addWhere(s isa) {
	s.begin("addWhere", "func(sums, words *uint64, quads int, bit, value uint64)")
	sums, words, bit, value := argument("sums"), argument("words"), s.spread(argument("bit")), s.spread(argument("value"))
	SUBQ(sums, words)
	repeat(argument("quads"), func() {
		added := YMM()
		VPAND(Mem{Base: sums, Index: words, Scale: 1}, bit, added)
		VPCMPEQQ(bit, added, added)
		VPAND(value, added, added)
		VPXOR(Mem{Base: sums}, added, added)
		VMOVDQU(added, Mem{Base: sums})
		ADDQ(U8(32), sums)
	})
	s.end()
}
