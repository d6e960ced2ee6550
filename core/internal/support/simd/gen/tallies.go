package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// head is four checks in two registers.
type head [2]reg.GPVirtual

// nameOf returns the name in a tally.
func nameOf(tally reg.Register) reg.GPVirtual {
	name := GP64()
	LEAQ(Mem{Base: tally, Index: tally, Scale: 1}, name)
	SHRQ(U8(33), name)
	return name
}

func loadHead(heads, tally reg.Register) head {
	h := head{GP64(), nameOf(tally)}
	SHLQ(U8(4), h[1])
	MOVQ(Mem{Base: heads, Index: h[1], Scale: 1}, h[0])
	MOVQ(Mem{Base: heads, Index: h[1], Scale: 1, Disp: 8}, h[1])
	return h
}

// change uses h up.
func (h head) change(instruction func(from, to Op), amount, tallies reg.Register) {
	for _, two := range h {
		low := GP64()
		MOVL(two.As32(), low.As32())
		SHRQ(U8(32), two)
		instruction(amount, Mem{Base: tallies, Index: low, Scale: 8})
		instruction(amount, Mem{Base: tallies, Index: two, Scale: 8})
	}
}

// overTallies calls apply for each entry of the list, having loaded its tally two turns before and its head one turn before.
func overTallies(tallyOf func(entry reg.GPVirtual), apply func(tally reg.GPVirtual, h head)) {
	heads, list := argument("heads"), argument("list")
	load := func(ahead int) reg.GPVirtual {
		entry := GP64()
		MOVL(Mem{Base: list, Disp: 4 * ahead}, entry.As32())
		tallyOf(entry)
		return entry
	}
	tally, next := load(0), load(1)
	own := loadHead(heads, tally)
	repeat(argument("count"), func() {
		later, coming := load(2), loadHead(heads, next)
		apply(tally, own)
		MOVQ(next, tally)
		MOVQ(later, next)
		MOVQ(coming[0], own[0])
		MOVQ(coming[1], own[1])
		ADDQ(U8(4), list)
	})
}

func addErased(s isa) {
	s.begin("addErased", "func(tallies *uint64, heads, list *int32, count int)")
	tallies, firstName := argument("tallies"), GP64()
	MOVQ(U64(1<<32|1), firstName)
	overTallies(func(variable reg.GPVirtual) {
		SHLQ(U8(32), variable)
		ADDQ(firstName, variable)
	}, func(tally reg.GPVirtual, h head) { h.change(ADDQ, tally, tallies) })
	s.end()
}

func takeDangling(s isa) {
	s.begin("takeDangling", "func(tallies *uint64, heads *int32, states *uint8, list *int32, count int)")
	tallies, states := argument("tallies"), argument("states")
	overTallies(func(check reg.GPVirtual) {
		MOVQ(Mem{Base: tallies, Index: check, Scale: 8}, check)
	}, func(tally reg.GPVirtual, h head) {
		state, isNew := Mem{Base: states, Index: nameOf(tally), Scale: 1}, GP64()
		CMPB(state, U8(1))
		SBBQ(isNew, isNew)
		ANDQ(tally, isNew)
		MOVQ(isNew, tally)
		ROLQ(U8(1), isNew) // the count, 1, becomes Taken, and the syndrome comes round to bit 0
		ORB(isNew.As8(), state)
		h.change(SUBQ, tally, tallies)
	})
	s.end()
}

func collectTaken(s isa) {
	s.begin("collectTaken", "func(erased, values *uint64, states *uint8, count int)")
	erased, values, states := argument("erased"), argument("values"), argument("states")
	repeat(argument("count"), func() {
		for half := range 2 {
			taken, ones, bits := YMM(), YMM(), GP32()
			s.move(Mem{Base: states, Disp: 32 * half}, taken)
			VPSLLW(U8(7), taken, ones)
			VPMOVMSKB(ones, bits)
			MOVL(bits, Mem{Base: values, Disp: 4 * half})
			VPSLLW(U8(6), taken, taken)
			VPMOVMSKB(taken, bits)
			NOTL(bits)
			ANDL(bits, Mem{Base: erased, Disp: 4 * half})
		}
		ADDQ(U8(8), erased)
		ADDQ(U8(8), values)
		ADDQ(U8(64), states)
	})
	s.end()
}
