package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Here a plane is 16 floats, and each operation makes a new one.

func (s isa) apply(instruction func(...Op), a, b plane) plane {
	to := s.plane()
	s.into(instruction, a, b, to)
	return to
}

// into sets to = a op b. a must be in registers.
func (s isa) into(instruction func(...Op), a, b, to plane) {
	for i := range to {
		instruction(b[i], a[i], to[i])
	}
}

func (s isa) plus(a, b plane) plane  { return s.apply(VADDPS, a, b) }
func (s isa) minus(a, b plane) plane { return s.apply(VSUBPS, a, b) }
func (s isa) times(a, b plane) plane { return s.apply(VMULPS, a, b) }
func (s isa) over(a, b plane) plane  { return s.apply(VDIVPS, a, b) }
func (s isa) least(a, b plane) plane { return s.apply(VMINPS, a, b) }
func (s isa) most(a, b plane) plane  { return s.apply(VMAXPS, a, b) }

// every has the float at from in every lane. It must not be written.
func (s isa) every(from Mem) plane {
	all := s.register()
	VBROADCASTSS(from, all)
	return s.repeated(all)
}

func (s isa) repeated(register Op) plane { return plane{register, register}[:planeBytes/s.bytes] }

var constants = map[uint32]Mem{}

func wordConstant(bits uint32) Mem {
	if _, exists := constants[bits]; !exists {
		constants[bits] = ConstData(newLabel("constant"), U32(bits))
	}
	return constants[bits]
}

func (s isa) constant(value float32) plane { return s.every(wordConstant(math.Float32bits(value))) }

// planeAt is the plane that many planes past base+offset.
func (s isa) planeAt(base, offset reg.Register, planes int) plane {
	p := s.at(base, offset)
	for i := range p {
		p[i] = p[i].(Mem).Offset(planes * planeBytes)
	}
	return p
}

// turnEight transposes eight rows of eight 32-bit words.
func turnEight(rows [8]reg.VecVirtual) [8]reg.VecVirtual {
	for stage, step := range []int{1, 2, 4} {
		for i := range 8 {
			if i&step != 0 {
				continue
			}
			a, b, low, high := rows[i], rows[i+step], YMM(), YMM()
			switch stage {
			case 0:
				VPUNPCKLDQ(b, a, low)
				VPUNPCKHDQ(b, a, high)
			case 1:
				VPUNPCKLQDQ(b, a, low)
				VPUNPCKHQDQ(b, a, high)
			default:
				VPERM2I128(U8(0x20), b, a, low)
				VPERM2I128(U8(0x31), b, a, high)
			}
			rows[i], rows[i+step] = low, high
		}
	}
	rows[1], rows[2], rows[5], rows[6] = rows[2], rows[1], rows[6], rows[5]
	return rows
}

// chooser returns what makes, from a bit for each float, a store that changes only those floats.
func (s isa) chooser() func(lanes reg.Register) func(from, to plane) {
	if s == avx512 {
		return func(lanes reg.Register) func(from, to plane) {
			mask := K()
			KMOVQ(lanes, mask)
			return func(from, to plane) {
				old := s.load(to)
				VMOVAPS(from[0], mask, old[0])
				s.store(old, to) // a masked store would hold up the next load
			}
		}
	}
	shifts := plane{s.broadcast(0x18191A1B1C1D1E1F), s.broadcast(0x1011121314151617)}
	for _, half := range shifts {
		VPMOVZXBD(half.(reg.VecVirtual).AsX(), half)
	}
	return func(lanes reg.Register) func(from, to plane) {
		signs := s.apply(VPSLLVD, s.repeated(everyWord(lanes)), shifts)
		return func(from, to plane) {
			for half, old := range s.load(to) {
				VBLENDVPS(signs[half], from[half], old, old)
				s.move(old, to[half])
			}
		}
	}
}

func everyWord(value reg.Register) reg.VecVirtual {
	low, all := XMM(), YMM()
	VMOVQ(value, low)
	VPBROADCASTD(low, all)
	return all
}
