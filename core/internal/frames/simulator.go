package frames

import (
	"qpeel/core/internal/fold"
	"qpeel/core/internal/program"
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
	walker  program.Cursor

	// frame has each qubit's X part and then its Z part.
	frame []Plane
	// recent is a ring of the latest results, as differences from the reference.
	recent, observables []Plane
	measured, detected  int
	// If the block is made in stretches, out starts after the planes that have been dropped, and with those that Next has taken.
	dropped, taken counts
	isOver         bool
	// struck has the lanes in which the latest chain of errors has had its error.
	struck Plane
	atoms  *atoms
	// tableaus is nil unless each lane has a run of its own.
	tableaus *tableaus

	// If atoms can be lost, expected is a ring like recent of the reference's results, of which that many have been read.
	expected  []byte
	read      int
	reference fold.Reader

	faults             draws
	hits               []hit
	coins              bitPool
	isNoisy, hasSpread bool
}

// NewSimulator returns scratch space for p's shots.
func (p *Program) NewSimulator(stop *interrupt.Line) *Simulator {
	s := &Simulator{
		program: p, stop: stop, isNoisy: true, hits: make([]hit, len(draws{}.ready)),
		frame: memory.Aligned[Plane](2 * p.Qubits), recent: memory.Aligned[Plane](p.Reach), observables: memory.Aligned[Plane](p.Observables),
	}
	if p.ReportsLoss {
		s.atoms, s.expected = newAtoms(p), memory.Make[byte](p.Reach)
	}
	if p.UsesTableau() {
		s.tableaus = p.newTableaus(stop)
	}
	return s
}

// Sample makes the block of shots with that number.
func (s *Simulator) Sample(seed, block uint64, out Output) {
	s.begin(seed, block, out)
	s.runRest()
	s.finish()
}

func (s *Simulator) runRest() {
	for in := s.walker.Next(s.program.Program, s.stop); in != nil; in = s.walker.Next(s.program.Program, s.stop) {
		s.run(in)
	}
}

func (s *Simulator) begin(seed, block uint64, out Output) {
	p := s.program
	s.dropped, s.taken = counts{}, counts{}
	s.out, s.measured, s.detected, s.read, s.struck = out, 0, 0, 0, Plane{}
	s.faults.seed(seed, block)
	s.hasSpread = s.isNoisy && (p.ReportsLoss || !out.IsDeterministic)
	if s.hasSpread {
		s.coins.seed(seed, block, forCoins)
	}
	if s.Given != nil {
		s.Given.tosses = 0
	}
	clear(s.observables)
	clear(out.Lost)
	if s.atoms != nil {
		s.atoms.begin()
		s.reference.Rewind(p.reference)
	}
	if s.tableaus != nil {
		s.tableaus.begin()
	}
	for qubit := range int32(p.Qubits) {
		s.reset(qubit, program.Z)
	}
}

func (s *Simulator) finish() {
	if len(s.program.observed) > 0 {
		s.addSigns(s.program.signs(s.stop))
	}
	copy(s.out.Observables, s.observables)
	s.out = Output{}
}

func (s *Simulator) run(in *program.Instruction) {
	if s.tableaus != nil {
		s.tableaus.follow(in, s.atoms.gone)
	}
	switch in.Op {
	case program.Local:
		s.local(in)
	case program.Controlled:
		s.controlled(in)
	case program.Swap:
		s.swap(in.Operands)
	case program.Pair:
		s.pair(in)
	case program.Rotate:
		s.rotate(in)
	case program.Reset:
		for _, qubit := range in.Operands {
			s.reset(qubit, in.Argument)
		}
	case program.Measure:
		s.measure(in)
	case program.Product, program.Pad:
		s.measureOther(in)
	case program.Feedback:
		s.feedback(int(in.Operands[0]), in.Operands[1:])
	case program.Noise:
		s.strike(in)
	case program.Chain:
		s.chain(in)
	case program.Detectors:
		s.detect(in.Operands)
	case program.Observable:
		s.observe(in)
	case program.Lose, program.Leak:
		s.lose(in)
	case program.Check:
		s.check(in.Operands)
	case program.Reload:
		s.reload(in.Operands)
	case program.Misread:
		s.misread(in)
	case program.Kick:
		s.loseAndKick(in)
	case program.Return:
		s.comeBack(in)
	case program.Replace:
		s.replaceReported(in.Operands)
	case program.Spread:
		s.spreadLeakage(in)
	}
}

// result returns the plane of a measurement, by its number.
func (s *Simulator) result(number int) *Plane { return &s.recent[number&(len(s.recent)-1)] }

// record closes that many results, which have been written from s.measured on.
func (s *Simulator) record(count int) {
	if len(s.out.Results) > 0 {
		for number := s.measured; number < s.measured+count; number++ {
			s.out.Results[number-s.dropped.measurements] = *s.result(number)
		}
	}
	s.measured += count
}

func (s *Simulator) detect(operands []int32) {
	if len(s.out.Detectors) == 0 {
		return
	}
	for ; len(operands) > 0; operands = operands[1+operands[0]:] {
		detector := &s.out.Detectors[s.detected-s.dropped.detectors]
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

func (s *Simulator) observe(in *program.Instruction) {
	observable, steps, terms := &s.observables[in.Argument], in.Operands[1:1+in.Operands[0]], in.Operands[1+in.Operands[0]:]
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
