package frames

import (
	"slices"
	"sync"

	"qpeel/core/internal/program"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// This file is about observables with Pauli targets, in a program whose frames are not of the reference run. The frames say
// whether they flip those Paulis, but the run that they are of has a sign for them too.
//
// Tableaus find that sign by a Hadamard test. Each such observable gets a probe: a qubit in |+> that controls its Paulis, and
// whose X is read at the end. That could disturb the other results, so it happens in a second copy of the run.

// signs is what a shot without noise says of those observables.
type signs struct {
	// inverted lists those that would come out flipped, since the reference has no result for a Pauli target.
	inverted []int32
	// entangled lists the pairs of probes that end up with a CZ between them, as those of anticommuting logicals do. A probe
	// that is paired with itself ends up with an S.
	entangled [][2]int32
}

// calibration finds the signs when the first block ends. That takes as long as a block, which setting up must not.
type calibration struct {
	mutex sync.Mutex
	found *signs
}

// observablesWithPaulis lists them in order.
func (p *Program) observablesWithPaulis() (observed []int32) {
	for i := range p.Instructions {
		if in := &p.Instructions[i]; len(paulisOf(in)) > 0 {
			observed = memory.Append(observed, in.Argument)
		}
	}
	slices.Sort(observed)
	return slices.Compact(observed)
}

func paulisOf(in *program.Instruction) []int32 {
	if in.Op != program.Observable {
		return nil
	}
	return in.Operands[1+in.Operands[0]:]
}

func (p *Program) signs(stop *interrupt.Line) *signs {
	p.calibration.mutex.Lock()
	defer p.calibration.mutex.Unlock()
	if p.calibration.found != nil {
		return p.calibration.found
	}
	s, found := p.NewSimulator(stop), &signs{}
	if s.isNoisy = false; s.tableaus != nil {
		found.entangled = s.entangledProbes()
	}
	s.begin(0, 0, Output{IsDeterministic: true})
	s.runRest()
	s.addSigns(found)
	for _, k := range p.observed {
		if s.observables[k][0] != 0 {
			found.inverted = memory.Append(found.inverted, k)
		}
	}
	p.calibration.found = found
	return found
}

// entangledProbes runs the frames alone. One probe ends up entangled with another if its Paulis, applied as errors, would flip
// the other's observable.
func (s *Simulator) entangledProbes() (pairs [][2]int32) {
	observed, tableaus := s.program.observed, s.tableaus
	s.tableaus = nil
	for first := 0; first < len(observed); first += Lanes {
		s.applyPaulis(observed[first:min(first+Lanes, len(observed))])
		for i, k := range observed {
			for lane := range simd.Mask(s.observables[k]).All {
				if j := first + lane; i <= j {
					pairs = memory.Append(pairs, [2]int32{int32(i), int32(j)})
				}
			}
		}
	}
	s.tableaus = tableaus
	return pairs
}

// applyPaulis runs a block in which each of some observables has a lane, where its Pauli targets strike as errors.
func (s *Simulator) applyPaulis(observed []int32) {
	s.begin(0, 0, Output{IsDeterministic: true})
	for in := s.walker.Next(s.program.Program, s.stop); in != nil; in = s.walker.Next(s.program.Program, s.stop) {
		s.run(in)
		terms := paulisOf(in)
		lane, isStruck := slices.BinarySearch(observed, in.Argument)
		if len(terms) == 0 || !isStruck {
			continue
		}
		var own Plane
		own.set(lane)
		// The probe controls the terms one by one, so each also flips the later ones that it anticommutes with.
		flips := s.anticommuting(terms)
		for i := range terms {
			now := s.anticommuting(terms[i : i+1])
			flips.xor(&now)
			s.multiply(terms[i:i+1], &own)
		}
		s.observables[in.Argument].xor(&flips)
	}
}

func (s *Simulator) addSigns(found *signs) {
	for _, k := range found.inverted {
		s.observables[k].invertIf(1)
	}
	if s.tableaus == nil {
		return
	}
	for w, own := range s.tableaus.all[simd.Wide:] {
		for i, lanes := range own.ReadProbes(found.entangled) {
			s.observables[s.program.observed[i]][w] ^= lanes
		}
	}
}
