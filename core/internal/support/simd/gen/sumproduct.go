package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These are the constants of those names in package simd.
const (
	mostBias                = 1 - 1.0/(1<<22)
	fetchAhead              = 24
	trust                   = 0.9
	leastEvidence           = -0.99
	leastWeight, mostWeight = 1e-20, 1e20
	leastOdds, mostOdds     = -0.25, 0.8
)

const clueBytes, effectBytes = 12, 12

func (s isa) together(a, b, one plane) plane {
	a = s.load(a)
	return s.over(s.plus(a, b), s.plus(s.times(a, b), one))
}

// fetchEdge uses up its number.
func fetchEdge(priors, messages, edge reg.Register) {
	SHLQ(U8(planeShift), edge)
	PREFETCHT0(Mem{Base: priors, Index: edge, Scale: 1})
	PREFETCHT0(Mem{Base: messages, Index: edge, Scale: 2})
	PREFETCHT0(Mem{Base: messages, Index: edge, Scale: 2, Disp: planeBytes})
}

func broadcast(s isa) {
	s.begin("broadcast", "func(dst, src *float32, count int)")
	dst, src := argument("dst"), argument("src")
	repeat(argument("count"), func() {
		s.store(s.every(Mem{Base: src}), s.at(dst, nil))
		ADDQ(U8(4), src)
		ADDQ(U8(planeBytes), dst)
	})
	s.end()
}

func affect(s isa) {
	s.begin("affect", "func(biases *float32, effects *int32, count int, happened *uint16)")
	biases, effect, happened, choose := argument("biases"), argument("effects"), argument("happened"), s.chooser()
	repeat(argument("count"), func() {
		lanes, place := GP64(), GP64()
		MOVLQZX(Mem{Base: effect}, lanes)
		MOVWQZX(Mem{Base: happened, Index: lanes, Scale: 2}, lanes)
		MOVLQZX(Mem{Base: effect, Disp: 4}, place)
		SHLQ(U8(planeShift), place)
		choose(lanes)(s.times(s.every(Mem{Base: effect, Disp: 8}), s.at(biases, place)), s.at(biases, place))
		ADDQ(U8(effectBytes), effect)
	})
	s.end()
}

func sumProduct(s isa) {
	s.begin("sumProduct", "func(priors, messages *float32, start, index, nodes *int32, count int, parities, scratch *float32)")
	priors, messages, start, index := argument("priors"), argument("messages"), argument("start"), argument("index")
	nodes, scratch, one := argument("nodes"), argument("scratch"), s.constant(1)
	repeat(argument("count"), func() {
		node, first, at, done := GP64(), GP64(), GP64(), newLabel("nodeDone")
		MOVLQZX(Mem{Base: nodes}, node)
		ADDQ(U8(4), nodes)
		ADDQ(U8(4), start)
		row := Mem{Base: start, Disp: -4}
		MOVLQZX(row, first)
		MOVLQZX(row.Offset(4), at)
		CMPQ(first, at)
		JEQ(LabelRef(done))
		own := GP64()
		IMUL3Q(U32(planeBytes), node, own)
		product := s.load(s.at(argument("parities"), own))
		overRow(row, index, func(offset reg.GPVirtual, entry Mem) {
			edge := GP64()
			MOVLQZX(entry.Offset(4*fetchAhead), edge)
			SHRQ(U8(1), edge)
			fetchEdge(priors, messages, edge)
			MOVQ(offset, edge)
			SHRQ(U8(1), edge)
			ANDQ(I8(-planeBytes), edge)
			XORQ(U8(planeBytes), offset)
			incoming := s.together(s.at(priors, edge), s.load(s.at(messages, offset)), one)
			s.store(incoming, s.at(scratch, nil))
			s.store(product, s.planeAt(scratch, nil, 1))
			s.into(VMULPS, product, incoming, product)
			ADDQ(U32(2*planeBytes), scratch)
		})
		s.store(one, product)
		back, offset := newLabel("back"), GP64()
		Label(back)
		DECQ(at)
		SUBQ(U32(2*planeBytes), scratch)
		MOVLQZX(Mem{Base: index, Index: at, Scale: 4}, offset)
		SHLQ(U8(planeShift), offset)
		s.store(s.times(product, s.planeAt(scratch, nil, 1)), s.at(messages, offset))
		s.into(VMULPS, product, s.at(scratch, nil), product)
		CMPQ(first, at)
		JNE(LabelRef(back))
		Label(done)
	})
	s.end()
}

func weigh(s isa) {
	const unfree, free, share = 0, 1, 2
	s.begin("weigh", "func(priors, messages *float32, clues *int32, count, weighed int, chances *float32, start, index *int32, "+
		"causes int, none float32, lanes uint64, scratch *float32)")
	priors, one := argument("priors"), s.constant(1)
	overClues := func(count string, body func(clue Mem, edge, own reg.Register)) {
		clue, own, edge := argument("clues"), argument("scratch"), GP64()
		repeat(argument(count), func() {
			MOVLQZX(Mem{Base: clue}, edge)
			SHLQ(U8(planeShift), edge)
			body(Mem{Base: clue}, edge, own)
			ADDQ(U8(clueBytes), clue)
			ADDQ(U32(3*planeBytes), own)
		})
	}
	messages := argument("messages")
	overClues("count", func(clue Mem, edge, own reg.Register) {
		heard := GP64()
		MOVLQZX(clue.Offset(clueBytes*fetchAhead), heard)
		fetchEdge(priors, messages, heard)
		LEAQ(Mem{Base: messages, Index: edge, Scale: 2}, heard)
		evidence := s.times(s.together(s.at(heard, nil), s.planeAt(heard, nil, 1), one), s.at(priors, edge))
		likelihood := s.plus(s.most(s.times(evidence, s.every(clue.Offset(4))), s.constant(leastEvidence)), one)
		s.store(likelihood, s.planeAt(own, nil, unfree))
		s.store(s.over(one, likelihood), s.planeAt(own, nil, free))
		s.store(s.constant(0), s.planeAt(own, nil, share))
	})

	none, _ := Param("none").Resolve()
	total := s.load(s.every(none.Addr))
	chances, start, index, scratch := argument("chances"), argument("start"), argument("index"), argument("scratch")
	overMarks := func(body func(own reg.Register)) {
		overRow(Mem{Base: start}, index, func(offset reg.GPVirtual, _ Mem) {
			LEAQ(Mem{Base: offset, Index: offset, Scale: 2}, offset)
			body(offset)
		})
	}
	repeat(argument("causes"), func() {
		weight := s.load(s.every(Mem{Base: chances}))
		overMarks(func(own reg.Register) { s.into(VMULPS, weight, s.planeAt(scratch, own, free), weight) })
		weight = s.least(s.most(weight, s.constant(leastWeight)), s.constant(mostWeight))
		s.into(VADDPS, total, weight, total)
		overMarks(func(own reg.Register) {
			s.store(s.plus(weight, s.planeAt(scratch, own, share)), s.planeAt(scratch, own, share))
		})
		ADDQ(U8(4), chances)
		ADDQ(U8(4), start)
	})

	storeChosen := s.chooser()(argument("lanes"))
	overClues("weighed", func(clue Mem, edge, own reg.Register) {
		part := s.load(s.planeAt(own, nil, share))
		rest := s.most(s.minus(total, part), s.constant(0))
		part = s.times(part, s.planeAt(own, nil, unfree))
		factor := s.minus(s.every(clue.Offset(8)), s.times(s.over(part, s.plus(rest, part)), s.constant(trust)))
		prior := s.times(s.times(s.every(clue.Offset(4)), s.at(priors, edge)), factor)
		storeChosen(s.least(prior, s.constant(mostBias)), s.at(priors, edge))
	})
	s.end()
}

func surprises(s isa) {
	s.begin("surprises", "func(dst, priors, messages *float32, count int)")
	dst, priors, messages := argument("dst"), argument("priors"), argument("messages")
	one, minusTwo := s.constant(1), s.constant(-2)
	repeat(argument("count"), func() {
		evidence := s.times(s.together(s.at(messages, nil), s.planeAt(messages, nil, 1), one), s.at(priors, nil))
		s.store(s.over(s.times(evidence, minusTwo), s.plus(evidence, one)), s.at(dst, nil))
		ADDQ(U8(planeBytes), dst)
		ADDQ(U8(planeBytes), priors)
		ADDQ(U32(2*planeBytes), messages)
	})
	s.end()
}

func correlate(s isa) {
	s.begin("correlate", "func(priors *float32, start, index *int32, count int, rates, surprises *float32)")
	priors, start, index := argument("priors"), argument("start"), argument("index")
	rates, surprises, one := argument("rates"), argument("surprises"), s.constant(1)
	repeat(argument("count"), func() {
		first, done := GP32(), newLabel("edgeDone")
		MOVL(Mem{Base: start}, first)
		CMPL(first, Mem{Base: start, Disp: 4})
		JEQ(LabelRef(done))
		sum := s.load(s.constant(0))
		overRow(Mem{Base: start}, index, func(offset reg.GPVirtual, entry Mem) {
			entry.Base = rates
			s.into(VADDPS, sum, s.times(s.every(entry), s.at(surprises, offset)), sum)
		})
		odds := s.least(s.most(sum, s.constant(leastOdds)), s.constant(mostOdds))
		prior := s.times(s.over(s.minus(one, odds), s.plus(odds, one)), s.at(priors, nil))
		s.store(s.least(prior, s.constant(mostBias)), s.at(priors, nil))
		Label(done)
		ADDQ(U8(4), start)
		ADDQ(U8(planeBytes), priors)
	})
	s.end()
}

func logOdds(s isa) {
	s.begin("logOdds", "func(costs *int32, biases *float32, count int)")
	costs, biases, count, stride := argument("costs"), argument("biases"), argument("count"), argument("count")
	SHRQ(U8(3), count)
	SHLQ(U8(2), stride)
	one, scale, never := s.constant(1)[0], s.every(wordConstant(710))[0], s.every(wordConstant(math.MaxInt32))[0]
	repeat(count, func() {
		to := GP64()
		MOVQ(costs, to)
		for half := range 2 {
			var rows [8]reg.VecVirtual
			for i := range rows {
				bias, cost, less := Mem{Base: biases, Disp: i*planeBytes + 32*half}, YMM(), YMM()
				VADDPS(bias, one, cost)
				VSUBPS(bias, one, less)
				VPSUBD(less, cost, cost)
				VPSRAD(U8(13), cost, cost)
				VPMULLD(scale, cost, cost)
				VPCMPEQD(bias, one, less)
				VBLENDVPS(less, never, cost, cost)
				rows[i] = cost
			}
			for _, row := range turnEight(rows) {
				s.move(row, Mem{Base: to})
				ADDQ(stride, to)
			}
		}
		ADDQ(U8(32), costs)
		ADDQ(U32(8*planeBytes), biases)
	})
	s.end()
}
