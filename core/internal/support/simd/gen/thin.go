package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// shortRow is the most variables whose planes fit the registers.
const shortRow = 8

// fetchedLines is simd.FetchedBytes in cache lines.
const fetchedLines = 3

// thinning is what the kernel keeps from one check to the next.
type thinning struct {
	isa
	erased, value reg.Register
	fired         Mem
}

// thin has a straight run of code for each weight of a short row, which keeps the row's planes in registers.
func thin(s isa) {
	s.begin("thin", "func(erased, value, syndrome *uint64, start, index, checks *int32, count int, isOpen *byte, violated *uint64, coming *byte, step int) int")
	t := thinning{isa: s, erased: argument("erased"), value: argument("value"), fired: AllocLocal(8)}
	MOVQ(U32(0), t.fired)
	checks, coming := argument("checks"), AllocLocal(8)
	MOVQ(argument("coming"), coming)
	last, bounds := AllocLocal(8), GP64()
	LEAQ(Mem{Base: checks, Index: argument("count"), Scale: 4, Disp: -4}, bounds)
	MOVQ(bounds, last)
	loadBounds(checks, bounds)
	upTo(checks, last, func() {
		ahead := GP64()
		MOVQ(coming, ahead)
		for i := range fetchedLines {
			PREFETCHT1(Mem{Base: ahead, Disp: 64 * i})
		}
		ADDQ(argument("step"), ahead)
		MOVQ(ahead, coming)
		syndrome, entries, weight, first := GP64(), argument("index"), GP64(), GP64()
		MOVLQZX(Mem{Base: checks}, syndrome)
		MOVL(bounds.As32(), first.As32())
		MOVQ(bounds, weight)
		SHRQ(U8(32), weight)
		// A check is more instructions than the CPU looks ahead, so the next one's bounds are asked for now.
		LEAQ(Mem{Base: checks, Disp: 4}, bounds)
		CMPQ(bounds, last)
		CMOVQHI(checks, bounds)
		loadBounds(bounds, bounds)
		SUBQ(first, weight)
		LEAQ(Mem{Base: entries, Index: first, Scale: 4}, entries)
		SHLQ(U8(planeShift), syndrome)
		ADDQ(argument("syndrome"), syndrome)

		next, long := newLabel("nextCheck"), newLabel("long")
		CMPQ(weight, U8(shortRow))
		JG(LabelRef(long))
		for length := shortRow; length >= 0; length-- {
			shorter := newLabel("shorter")
			CMPQ(weight, U8(length))
			JNE(LabelRef(shorter))
			t.peelShort(entries, length, syndrome)
			JMP(LabelRef(next))
			Label(shorter)
		}
		Label(long)
		t.peelLong(entries, weight, syndrome)

		Label(next)
		check, isOpen := GP64(), argument("isOpen")
		MOVLQZX(Mem{Base: checks}, check)
		SETNE(Mem{Base: isOpen, Index: check, Scale: 1})
	})
	result := GP64()
	MOVQ(t.fired, result)
	Store(result, ReturnIndex(0))
	s.end()
}

// upTo runs body at each entry of a list of checks, which has at least one.
func upTo(checks reg.Register, last Mem, body func()) {
	top := newLabel("check")
	Label(top)
	body()
	ADDQ(U8(4), checks)
	CMPQ(checks, last)
	JLS(LabelRef(top))
}

// loadBounds loads where a listed check's row starts, and above that where it ends.
func loadBounds(entry, bounds reg.Register) {
	MOVLQZX(Mem{Base: entry}, bounds)
	MOVQ(Mem{Base: argument("start"), Index: bounds, Scale: 4}, bounds)
}

// planeOf returns the byte offset, which fits 32 bits in a code that is worth thinning.
func (t thinning) planeOf(entry Mem) reg.Register {
	at := GP64()
	IMUL3L(U32(planeBytes), entry, at.As32())
	return at
}

// peelLong goes over the row twice. Like peelShort, it leaves the zero flag set if the check is closed in every lane.
func (t thinning) peelLong(entries, length, syndrome reg.Register) {
	LEAQ(Mem{Base: entries, Index: length, Scale: 4}, entries)
	NEGQ(length)
	overEntries := func(body func(lanes, value plane)) {
		top, back := newLabel("entry"), GP64()
		MOVQ(length, back)
		Label(top)
		at := t.planeOf(Mem{Base: entries, Index: back, Scale: 4})
		body(t.at(t.erased, at), t.at(t.value, at))
		INCQ(back)
		JNZ(LabelRef(top))
	}
	once, twice, parity, unmet := t.zeros(), t.zeros(), t.load(t.at(syndrome, nil)), t.plane()
	overEntries(func(from, value plane) {
		lanes, again := t.load(from), t.plane()
		each(t.and, lanes, once, again)
		each(t.or, again, twice, twice)
		each(t.or, lanes, once, once)
		each(t.xor, value, parity, parity)
	})
	each(t.andNot, parity, once, unmet)
	t.update(t.or, unmet, t.at(argument("violated"), nil))
	each(t.andNot, once, twice, once)
	t.test(once)
	skip := newLabel("noneDangling")
	JZ(LabelRef(skip))
	INCQ(t.fired)
	each(t.andNot, parity, twice, parity)
	overEntries(func(from, value plane) {
		lanes, found := t.load(from), t.plane()
		each(t.and, lanes, parity, found)
		each(t.or, value, found, found)
		each(t.and, lanes, twice, lanes)
		t.store(found, value)
		t.store(lanes, from)
	})
	Label(skip)
	t.test(twice)
}

func (t thinning) peelShort(entries reg.Register, length int, syndrome reg.Register) {
	row := make([]reg.Register, length)
	for i := range row {
		row[i] = t.planeOf(Mem{Base: entries, Disp: 4 * i})
	}
	dangling, open := make(plane, planeBytes/t.bytes), make(plane, planeBytes/t.bytes)
	for part := range dangling {
		dangling[part], open[part] = t.peelPart(row, syndrome, part)
	}
	count := GP64()
	XORL(count.As32(), count.As32())
	t.test(dangling)
	SETNE(count.As8())
	ADDQ(count, t.fired)
	t.test(open)
}

// peelPart works on one register's worth of lanes.
func (t thinning) peelPart(row []reg.Register, syndrome reg.Register, part int) (dangling, open reg.VecVirtual) {
	lanes, values := make([]reg.VecVirtual, len(row)), make([]Op, len(row))
	once, twice, parity := t.register(), t.register(), t.register()
	t.move(t.at(syndrome, nil)[part], parity)
	counted := 2 // which start the counts off
	if t.isa == avx512 || len(row) < counted {
		counted = 0
		t.xor(parity, parity, once)
		t.xor(parity, parity, twice)
	}
	for i, at := range row {
		lanes[i], values[i] = t.register(), t.at(t.value, at)[part]
		t.move(t.at(t.erased, at)[part], lanes[i])
		if t.isa == avx512 { // which has registers to spare
			kept := t.register()
			t.move(values[i], kept)
			values[i] = kept
		}
	}
	if counted > 0 {
		t.or(lanes[0], lanes[1], once)
		t.and(lanes[0], lanes[1], twice)
		t.xor(values[0], parity, parity)
		t.xor(values[1], parity, parity)
	}
	for i := counted; i < len(row); i++ {
		if t.isa == avx512 && i+1 < len(row) {
			again := t.register()
			t.move(once, again)
			VPTERNLOGQ(U8(leading&middle|leading&target|middle&target), lanes[i], lanes[i+1], again)
			VPTERNLOGQ(U8(leading|middle|target), lanes[i], lanes[i+1], once)
			VPTERNLOGQ(U8(leading^middle^target), values[i], values[i+1], parity)
			t.or(again, twice, twice)
			i++
			continue
		}
		t.xor(values[i], parity, parity)
		t.orAnd(lanes[i], once, twice)
		t.or(lanes[i], once, once)
	}
	unmet, violated := t.register(), t.at(argument("violated"), nil)[part]
	t.andNot(parity, once, unmet)
	t.or(violated, unmet, unmet)
	t.move(unmet, violated)
	t.andNot(parity, twice, parity)
	for i, at := range row {
		found := t.register()
		if t.isa == avx512 {
			t.move(values[i], found)
			t.orAnd(lanes[i], parity, found)
		} else {
			t.and(lanes[i], parity, found)
			t.or(values[i], found, found)
		}
		t.move(found, t.at(t.value, at)[part])
		t.and(lanes[i], twice, lanes[i])
		t.move(lanes[i], t.at(t.erased, at)[part])
	}
	t.andNot(once, twice, once)
	return once, twice
}
