package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	planeBytes = 64
	planeShift = 6
)

// isa hides the differences between the instruction sets, so that each kernel is written once.
type isa struct {
	name  string
	bytes int // in one register
}

var (
	avx2   = isa{"AVX2", 32}
	avx512 = isa{"AVX512", 64}
)

// plane is 512 lanes: one register or two, or as many places in memory.
type plane []Op

func (s isa) begin(kernel, signature string) {
	TEXT(kernel+s.name, NOSPLIT, signature)
	Pragma("noescape")
}

func (s isa) end() {
	VZEROUPPER()
	RET()
}

func (s isa) register() reg.VecVirtual {
	if s == avx512 {
		return ZMM()
	}
	return YMM()
}

func (s isa) pick(forAVX2, forAVX512 func(...Op)) func(...Op) {
	if s == avx512 {
		return forAVX512
	}
	return forAVX2
}

func (s isa) move(from, to Op) {
	s.pick(func(o ...Op) { VMOVDQU(o[0], o[1]) }, VMOVDQU64)(from, to)
}

func (s isa) xor(a, b, to Op) {
	s.pick(func(o ...Op) { VPXOR(o[0], o[1], o[2]) }, VPXORQ)(a, b, to)
}

func (s isa) and(a, b, to Op) {
	s.pick(func(o ...Op) { VPAND(o[0], o[1], o[2]) }, VPANDQ)(a, b, to)
}

func (s isa) or(a, b, to Op) {
	s.pick(func(o ...Op) { VPOR(o[0], o[1], o[2]) }, VPORQ)(a, b, to)
}

// andNot sets to = a &^ b.
func (s isa) andNot(a, b, to Op) {
	s.pick(func(o ...Op) { VPANDN(o[0], o[1], o[2]) }, VPANDNQ)(a, b, to)
}

// The truth tables of VPTERNLOGQ's three operands, in the order in which they are written.
const (
	leading = 0xAA
	middle  = 0xCC
	target  = 0xF0
)

// orAnd sets to |= a & b.
func (s isa) orAnd(a, b, to Op) {
	if s == avx2 {
		both := s.register()
		s.and(a, b, both)
		s.or(both, to, to)
		return
	}
	VPTERNLOGQ(U8(target|leading&middle), a, b, to)
}

// broadcast returns a register with the constant in each word.
func (s isa) broadcast(word uint64) reg.VecVirtual {
	scalar := GP64()
	MOVQ(U64(word), scalar)
	return s.spread(scalar)
}

func (s isa) spread(scalar reg.Register) reg.VecVirtual {
	low, all := XMM(), s.register()
	VMOVQ(scalar, low)
	VPBROADCASTQ(low, all)
	return all
}

func (s isa) plane() plane {
	p := make(plane, planeBytes/s.bytes)
	for i := range p {
		p[i] = s.register()
	}
	return p
}

func (s isa) zeros() plane {
	p := s.plane()
	each(s.xor, p, p, p)
	return p
}

// at is the plane at base+offset in memory.
func (s isa) at(base, offset reg.Register) plane {
	p := make(plane, planeBytes/s.bytes)
	for i := range p {
		p[i] = Mem{Base: base, Disp: i * s.bytes}
		if offset != nil {
			p[i] = Mem{Base: base, Index: offset, Scale: 1, Disp: i * s.bytes}
		}
	}
	return p
}

func (s isa) load(from plane) plane {
	to := s.plane()
	s.store(from, to)
	return to
}

func (s isa) store(from, to plane) {
	for i := range from {
		s.move(from[i], to[i])
	}
}

// test sets the zero flag if no lane of p is set.
func (s isa) test(p plane) {
	if s == avx512 {
		mask := K()
		VPTESTMD(p[0], p[0], mask)
		KORTESTW(mask, mask)
		return
	}
	both := YMM()
	VPOR(p[0], p[1], both)
	VPTEST(both, both)
}

func each(instruction func(a, b, to Op), a, b, to plane) {
	for i := range to {
		instruction(a[i], b[i], to[i])
	}
}

func argument(name string) reg.Register { return Load(Param(name), GP64()) }

var labels int

func newLabel(name string) string {
	labels++
	return fmt.Sprintf("%s%d", name, labels)
}

// repeat emits body, to be run count times. count must be positive, and is used up.
func repeat(count reg.Register, body func()) {
	top := newLabel("repeat")
	Label(top)
	body()
	DECQ(count)
	JNZ(LabelRef(top))
}

func times(count uint32, body func()) {
	counter := GP64()
	MOVQ(U32(count), counter)
	repeat(counter, body)
}

// overRow emits body for each entry of index[start[0]:start[1]], giving it the byte offset of that plane.
func overRow(start Mem, index reg.Register, body func(offset reg.GPVirtual, entry Mem)) {
	top, done := newLabel("entry"), newLabel("rowDone")
	edge, end, offset := GP64(), GP64(), GP64()
	MOVLQZX(start, edge)
	MOVLQZX(start.Offset(4), end)
	CMPQ(edge, end)
	JEQ(LabelRef(done))
	Label(top)
	entry := Mem{Base: index, Index: edge, Scale: 4}
	MOVLQZX(entry, offset)
	SHLQ(U8(planeShift), offset)
	body(offset, entry)
	INCQ(edge)
	CMPQ(edge, end)
	JNE(LabelRef(top))
	Label(done)
}
