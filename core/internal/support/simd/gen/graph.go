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
	s.begin("settle", "func(erased, value, syndrome *uint64, start, index *int32, count int, unsatisfied, violated *uint64)")
	erased, value, syndrome := argument("erased"), argument("value"), argument("syndrome")
	start, index := argument("start"), argument("index")
	unsatisfied, violated := s.zeros(), s.zeros()
	repeat(argument("count"), func() {
		parity, open := s.load(s.at(syndrome, nil)), s.zeros()
		overRow(Mem{Base: start}, index, func(offset reg.GPVirtual, _ Mem) {
			each(s.xor, s.at(value, offset), parity, parity)
			each(s.or, s.at(erased, offset), open, open)
		})
		s.store(parity, s.at(syndrome, nil))
		each(s.or, parity, unsatisfied, unsatisfied)
		each(s.andNot, parity, open, parity)
		each(s.or, parity, violated, violated)
		ADDQ(U8(planeBytes), syndrome)
		ADDQ(U8(4), start)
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

// shortRow is the most variables whose planes fit the registers.
const shortRow = 8

// sweepAll has a straight run of code for each weight of a short row, which keeps the row's planes in registers.
func sweepAll(s isa) {
	s.begin("sweepAll", "func(erased, value, syndrome *uint64, start, index, end *int32) int")
	erased, toValue, syndrome := argument("erased"), argument("value"), argument("syndrome")
	start, index, fired := argument("start"), argument("index"), AllocLocal(8)
	SUBQ(erased, toValue)
	MOVQ(U32(0), fired)
	top, next, weight := newLabel("check"), newLabel("nextCheck"), GP32()
	Label(top)
	MOVL(Mem{Base: start, Disp: 4}, weight)
	SUBL(Mem{Base: start}, weight)
	long := newLabel("long")
	CMPL(weight, U8(shortRow))
	JG(LabelRef(long))
	for length := shortRow; length > 0; length-- {
		shorter := newLabel("shorter")
		CMPL(weight, U8(length))
		JNE(LabelRef(shorter))
		row := make([]reg.Register, length)
		for i := range row {
			at := GP64()
			MOVLQZX(Mem{Base: index, Disp: 4 * i}, at)
			SHLQ(U8(planeShift), at)
			ADDQ(erased, at)
			row[i] = at
		}
		ADDQ(U8(4*length), index)
		dangling := make(plane, planeBytes/s.bytes)
		for part := range dangling {
			dangling[part] = peelShort(s, row, toValue, Mem{Base: syndrome, Disp: part * s.bytes})
		}
		count := GP64()
		XORL(count.As32(), count.As32())
		s.test(dangling)
		SETNE(count.As8())
		ADDQ(count, fired)
		JMP(LabelRef(next))
		Label(shorter)
	}
	JMP(LabelRef(next))
	Label(long)
	peelLong(s, erased, toValue, syndrome, index, weight, fired)
	Label(next)
	ADDQ(U8(planeBytes), syndrome)
	ADDQ(U8(4), start)
	CMPQ(start, argument("end"))
	JNE(LabelRef(top))
	result := GP64()
	MOVQ(fired, result)
	Store(result, ReturnIndex(0))
	s.end()
}

// peelLong goes over the row twice, and moves index past it.
func peelLong(s isa, erased, toValue, syndrome, index, weight reg.Register, fired Mem) {
	length := GP64()
	MOVL(weight, length.As32())
	LEAQ(Mem{Base: index, Index: length, Scale: 4}, index)
	NEGQ(length)
	overEntries := func(body func(lanes, value plane)) {
		top, back, at := newLabel("entry"), GP64(), GP64()
		MOVQ(length, back)
		Label(top)
		MOVLQZX(Mem{Base: index, Index: back, Scale: 4}, at)
		SHLQ(U8(planeShift), at)
		ADDQ(erased, at)
		body(s.at(at, nil), s.at(at, toValue))
		INCQ(back)
		JNZ(LabelRef(top))
	}
	once, twice, parity := s.zeros(), s.zeros(), s.load(s.at(syndrome, nil))
	overEntries(func(from, value plane) {
		lanes, again := s.load(from), s.plane()
		each(s.and, lanes, once, again)
		each(s.or, again, twice, twice)
		each(s.or, lanes, once, once)
		each(s.xor, value, parity, parity)
	})
	each(s.andNot, once, twice, once)
	s.test(once)
	skip := newLabel("noneDangling")
	JZ(LabelRef(skip))
	INCQ(fired)
	each(s.andNot, parity, twice, parity)
	overEntries(func(from, value plane) {
		lanes, found := s.load(from), s.plane()
		each(s.and, lanes, parity, found)
		each(s.or, value, found, found)
		each(s.and, lanes, twice, lanes)
		s.store(found, value)
		s.store(lanes, from)
	})
	Label(skip)
}

// peelShort works on one register's worth of lanes, which lie as far into each plane as syndrome does.
func peelShort(s isa, row []reg.Register, toValue reg.Register, syndrome Mem) (dangling reg.VecVirtual) {
	valueOf := func(at reg.Register) Mem { return Mem{Base: at, Index: toValue, Scale: 1, Disp: syndrome.Disp} }
	lanes, once, twice, parity := make([]reg.VecVirtual, len(row)), s.register(), s.register(), s.register()
	s.move(syndrome, parity)
	s.xor(twice, twice, twice)
	for i, at := range row {
		lanes[i] = s.register()
		s.move(Mem{Base: at, Disp: syndrome.Disp}, lanes[i])
		s.xor(valueOf(at), parity, parity)
		if i == 0 {
			s.move(lanes[i], once)
			continue
		}
		again := s.register()
		s.and(lanes[i], once, again)
		s.or(again, twice, twice)
		s.or(lanes[i], once, once)
	}
	s.andNot(parity, twice, parity)
	for i, at := range row {
		found := s.register()
		s.and(lanes[i], parity, found)
		s.or(valueOf(at), found, found)
		s.move(found, valueOf(at))
		s.and(lanes[i], twice, lanes[i])
		s.move(lanes[i], Mem{Base: at, Disp: syndrome.Disp})
	}
	s.andNot(once, twice, once)
	return once
}
