package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

func relax(s isa) {
	s.begin("relax", "func(distances, costs, start, arcs *int32, isDue *uint8, from, end int)")
	distances, costs, arcs, isDue := argument("distances"), argument("costs"), argument("arcs"), argument("isDue")
	node, none := argument("from"), avx2.constant(0)[0]
	end, _ := Param("end").Resolve()
	skip, scan, arc, done := newLabel("skip"), newLabel("scan"), newLabel("arc"), newLabel("done")
	JMP(LabelRef(scan))
	Label(skip)
	ADDQ(U8(32), node)
	Label(scan)
	CMPQ(node, end.Addr)
	JGE(LabelRef(done))
	due := newLabel("due")
	CMPB(Mem{Base: isDue, Index: node, Scale: 1}, U8(0))
	JNE(LabelRef(due))
	flags, marks := YMM(), GP64()
	VPCMPEQB(Mem{Base: isDue, Index: node, Scale: 1}, none, flags)
	VPMOVMSKB(flags, marks.As32())
	XORL(U32(0xFFFFFFFF), marks.As32())
	JZ(LabelRef(skip))
	TZCNTQ(marks, marks)
	ADDQ(marks, node)
	CMPQ(node, end.Addr)
	JGE(LabelRef(done))

	Label(due)
	at, last, own, start := GP64(), GP64(), GP64(), argument("start")
	MOVB(U8(0), Mem{Base: isDue, Index: node, Scale: 1})
	MOVLQZX(Mem{Base: start, Index: node, Scale: 4}, at)
	MOVLQZX(Mem{Base: start, Index: node, Scale: 4, Disp: 4}, last)
	IMUL3Q(U32(planeBytes), node, own)
	INCQ(node)
	CMPQ(at, last)
	JEQ(LabelRef(scan))
	distance := s.load(s.at(distances, own))
	Label(arc)
	to, there, edge, hasGained := GP64(), GP64(), GP64(), GP8()
	MOVLQZX(Mem{Base: arcs, Index: at, Scale: 8}, to)
	MOVLQZX(Mem{Base: arcs, Index: at, Scale: 8, Disp: 4}, edge)
	SHLQ(U8(planeShift), edge)
	IMUL3Q(U32(planeBytes), to, there)
	before := s.load(s.at(distances, there))
	now := s.apply(VPMINUD, s.apply(VPADDD, distance, s.at(costs, edge)), before)
	s.store(now, s.at(distances, there))
	if s == avx512 {
		differs := K()
		VPCMPUD(U8(4), now[0], before[0], differs)
		KORTESTW(differs, differs)
	} else {
		s.test(s.apply(VPSUBD, now, before))
	}
	SETNE(hasGained)
	ORB(hasGained, Mem{Base: isDue, Index: to, Scale: 1})
	INCQ(at)
	CMPQ(at, last)
	JNE(LabelRef(arc))
	JMP(LabelRef(scan))
	Label(done)
	s.end()
}
