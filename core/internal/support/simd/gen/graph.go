package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// lookAhead is the constant of that name in package simd.
const lookAhead = 4

func sweep(s isa) {
	s.begin("sweep", "func(erased, value, syndrome *uint64, start, index, checks *int32, count int, changed *int32, fetchAbove int) int")
	erased, value, start, index := argument("erased"), argument("value"), argument("start"), argument("index")
	checks, next := argument("checks"), argument("changed")
	left := argument("count")
	repeat(left, func() {
		check, fetched := GP64(), newLabel("fetched")
		CMPQ(left, argument("fetchAbove"))
		JLE(LabelRef(fetched))
		MOVLQZX(Mem{Base: checks, Disp: 4 * lookAhead}, check)
		overRow(Mem{Base: start, Index: check, Scale: 4}, index, func(offset reg.GPVirtual, _ Mem) {
			PREFETCHT0(Mem{Base: erased, Index: offset, Scale: 1})
			PREFETCHT0(Mem{Base: value, Index: offset, Scale: 1})
		})
		Label(fetched)

		MOVLQZX(Mem{Base: checks}, check)
		ADDQ(U8(4), checks)
		row := Mem{Base: start, Index: check, Scale: 4}

		once, twice := s.zeros(), s.zeros()
		overRow(row, index, func(offset reg.GPVirtual, _ Mem) {
			lanes, again := s.load(s.at(erased, offset)), s.plane()
			each(s.and, lanes, once, again)
			each(s.or, again, twice, twice)
			each(s.or, lanes, once, once)
		})
		dangling := once
		each(s.andNot, once, twice, dangling)
		s.test(dangling)
		skip := newLabel("noneDangling")
		JZ(LabelRef(skip))

		own := GP64()
		MOVQ(check, own)
		SHLQ(U8(planeShift), own)
		parity := s.load(s.at(argument("syndrome"), own))
		overRow(row, index, func(offset reg.GPVirtual, _ Mem) {
			each(s.xor, s.at(value, offset), parity, parity)
		})
		overRow(row, index, func(offset reg.GPVirtual, entry Mem) {
			lanes, peeled := s.load(s.at(erased, offset)), s.plane()
			each(s.and, lanes, dangling, peeled)
			each(s.xor, peeled, lanes, lanes)
			s.store(lanes, s.at(erased, offset))
			each(s.and, peeled, parity, lanes)
			each(s.or, s.at(value, offset), lanes, lanes)
			s.store(lanes, s.at(value, offset))

			Comment("Always write the variable, and keep it only if it changed: a branch would be a coin toss.")
			MOVL(entry, offset.As32())
			MOVL(offset.As32(), Mem{Base: next})
			LEAQ(Mem{Base: next, Disp: 4}, offset)
			s.test(peeled)
			CMOVQNE(offset, next)
		})
		Label(skip)
	})
	SUBQ(argument("changed"), next)
	SHRQ(U8(2), next)
	Store(next, ReturnIndex(0))
	s.end()
}

func settle(s isa) {
	s.begin("settle", "func(erased, value, syndrome *uint64, start, index, checks *int32, count int, unsatisfied, violated *uint64)")
	erased, value, syndrome := argument("erased"), argument("value"), argument("syndrome")
	start, index, checks := argument("start"), argument("index"), argument("checks")
	unsatisfied, violated := s.zeros(), s.zeros()
	repeat(argument("count"), func() {
		check, own := GP64(), GP64()
		MOVLQZX(Mem{Base: checks}, check)
		IMUL3Q(U32(planeBytes), check, own)
		parity, open := s.load(s.at(syndrome, own)), s.zeros()
		overRow(Mem{Base: start, Index: check, Scale: 4}, index, func(offset reg.GPVirtual, _ Mem) {
			each(s.xor, s.at(value, offset), parity, parity)
			each(s.or, s.at(erased, offset), open, open)
		})
		s.store(parity, s.at(syndrome, own))
		each(s.or, parity, unsatisfied, unsatisfied)
		each(s.andNot, parity, open, parity)
		each(s.or, parity, violated, violated)
		ADDQ(U8(4), checks)
	})
	s.store(unsatisfied, s.at(argument("unsatisfied"), nil))
	s.store(violated, s.at(argument("violated"), nil))
	s.end()
}

func combineRows(s isa, name string, instruction func(a, b, to Op)) {
	s.begin(name, "func(dst, src *uint64, start, index *int32, count int)")
	dst, src, start, index := argument("dst"), argument("src"), argument("start"), argument("index")
	repeat(argument("count"), func() {
		sum := s.zeros()
		overRow(Mem{Base: start}, index, func(offset reg.GPVirtual, _ Mem) {
			each(instruction, s.at(src, offset), sum, sum)
		})
		s.store(sum, s.at(dst, nil))
		ADDQ(U8(planeBytes), dst)
		ADDQ(U8(4), start)
	})
	s.end()
}

func prune(s isa) {
	s.begin("prune", "func(erased *uint64, start, index *int32, count int, pruned *uint64)")
	erased, start, index, pruned := argument("erased"), argument("start"), argument("index"), s.zeros()
	ones := s.repeated(s.broadcast(^uint64(0)))
	repeat(argument("count"), func() {
		all, last := s.load(ones), GP64()
		XORQ(last, last)
		overRow(Mem{Base: start}, index, func(offset reg.GPVirtual, _ Mem) {
			each(s.and, s.at(erased, offset), all, all)
			MOVQ(offset, last)
		})
		each(s.or, all, pruned, pruned)
		s.update(s.xor, all, s.at(erased, last))
		ADDQ(U8(4), start)
	})
	s.store(pruned, s.at(argument("pruned"), nil))
	s.end()
}
