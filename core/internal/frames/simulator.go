package frames

import (
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// Output receives a block. Each list has a plane for every one of its kind, and is written unless it is empty.
type Output struct {
	Detectors, Observables []Plane
	// Results has the lanes in which a measurement differs from the reference's, and Lost those in which it reports a loss.
	Results, Lost []Plane
	// IsDeterministic promises that without noise nothing in the output is random, which saves drawing the stabilizers.
	IsDeterministic bool
}

// Simulator is one goroutine's scratch space.
type Simulator struct {
	// Given, unless nil, has the faults of the next block.
	Given *Given

	program *Program
	stop    *interrupt.Line
	out     Output
	walker  walker

	// frame has each qubit's X part and then its Z part.
	frame []Plane
	// recent is a ring of the latest results, as differences from the reference.
	recent, observables []Plane
	measured, detected  int
	// struck has the lanes in which the latest chain of errors has had its error.
	struck Plane
	atoms  *atoms

	faults             draws
	hits               []hit
	coins              bitPool
	isNoisy, hasSpread bool
}

// NewSimulator returns scratch space for p's shots.
func (p *Program) NewSimulator(stop *interrupt.Line) *Simulator {
	s := &Simulator{
		program: p, stop: stop, isNoisy: true, hits: make([]hit, len(draws{}.ready)),
		frame: memory.Aligned[Plane](2 * p.Qubits), recent: memory.Aligned[Plane](p.reach), observables: memory.Aligned[Plane](p.Observables),
	}
	if p.ReportsLoss {
		s.atoms = newAtoms(p)
	}
	return s
}

// Sample makes the block of shots with that number.
func (s *Simulator) Sample(seed, block uint64, out Output) {
	p := s.program
	s.out, s.measured, s.detected, s.struck = out, 0, 0, Plane{}
	s.faults.seed(seed, block)
	s.hasSpread = s.isNoisy && (p.ReportsLoss || !out.IsDeterministic)
	if s.hasSpread {
		s.coins.seed(seed, block, forCoins)
	}
	clear(s.observables)
	clear(out.Lost)
	if s.atoms != nil {
		s.atoms.begin()
	}
	for qubit := range int32(p.Qubits) {
		s.reset(qubit, pauliZ)
	}
	for in := s.walker.next(p, s.stop); in != nil; in = s.walker.next(p, s.stop) {
		s.run(in)
	}
	if p.css != nil {
		for _, k := range p.css.inverted {
			s.observables[k].invertIf(1)
		}
	}
	copy(out.Observables, s.observables)
	s.out = Output{}
}

func (s *Simulator) run(in *instruction) {
	switch in.op {
	case opLocal:
		s.local(in)
	case opControlled:
		s.controlled(in)
	case opSwap:
		s.swap(in.operands)
	case opPair:
		s.pair(in)
	case opRotate:
		turned := s.anticommuting(in.operands)
		s.multiply(in.operands, &turned)
		s.kickTerms(in.operands)
	case opReset:
		for _, qubit := range in.operands {
			s.reset(qubit, in.argument)
		}
	case opMeasure:
		s.measure(in)
	case opProduct, opPad:
		s.measureOther(in)
	case opFeedback:
		s.feedback(int(in.operands[0]), in.operands[1:])
	case opNoise:
		s.strike(in)
	case opChain:
		s.chain(in)
	case opDetectors:
		s.detect(in.operands)
	case opObservable:
		s.observe(in)
	case opLose, opLeak:
		s.lose(in)
	case opCheck:
		s.check(in.operands)
	case opReload:
		s.reload(in.operands)
	case opMisread:
		s.misread(in)
	}
}

// result returns the plane of a measurement, by its number.
func (s *Simulator) result(number int) *Plane { return &s.recent[number&(len(s.recent)-1)] }

// record closes that many results, which have been written from s.measured on.
func (s *Simulator) record(count int) {
	if len(s.out.Results) > 0 {
		for number := s.measured; number < s.measured+count; number++ {
			s.out.Results[number] = *s.result(number)
		}
	}
	s.measured += count
}

func (s *Simulator) detect(operands []int32) {
	if len(s.out.Detectors) == 0 {
		return
	}
	for ; len(operands) > 0; operands = operands[1+operands[0]:] {
		detector := &s.out.Detectors[s.detected]
		if s.detected++; operands[0] == 0 {
			*detector = Plane{}
			continue
		}
		*detector = *s.result(s.measured - int(operands[1]))
		for _, back := range operands[2 : 1+operands[0]] {
			detector.xor(s.result(s.measured - int(back)))
		}
	}
}

func (s *Simulator) observe(in *instruction) {
	observable, steps, terms := &s.observables[in.argument], in.operands[1:1+in.operands[0]], in.operands[1+in.operands[0]:]
	for _, back := range steps {
		observable.xor(s.result(s.measured - int(back)))
	}
	if s.atoms != nil {
		for _, term := range terms {
			s.scramble(term>>2, &s.atoms.gone[term>>2])
		}
	}
	flips := s.anticommuting(terms)
	observable.xor(&flips)
}
