package frames

import (
	"fmt"
	"math/bits"
	"slices"

	"qpeel/core/internal/program"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// This file is about observables with Pauli targets, in a program whose frames are not of the reference run. The frames say
// whether they flip those Paulis, but the run that they are of has a sign for them too.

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

func (p *Program) noiselessSimulator(stop *interrupt.Line) *Simulator {
	s := p.NewSimulator(stop)
	s.isNoisy = false
	return s
}

// calibrate finds the signs that a shot without noise has, since the reference has no result for a Pauli target.
func (p *Program) calibrate(observed []int32, stop *interrupt.Line) {
	if len(observed) == 0 {
		return
	}
	s := p.noiselessSimulator(stop)
	s.Sample(0, 0, Output{IsDeterministic: true})
	for _, k := range observed {
		if s.observables[k][0] != 0 {
			p.inverted = memory.Append(p.inverted, k)
		}
	}
}

// probes find the signs in each lane's own run, by a Hadamard test. Each observable with Pauli targets gets a qubit in |+>, which
// controls those Paulis and is measured in X at the end. That would disturb the other results, so it happens in a second copy
// of the run.
type probes struct {
	// observed has the observable of each probe, and firstProbe the qubit of the first.
	observed   []int32
	firstProbe int32
	// entangled lists the pairs of probes that end up with a CZ between them, as those of anticommuting logicals do. A probe
	// that is paired with itself ends up with an S.
	entangled [][2]int32
}

const (
	hadamard  = program.Z | program.X<<3
	phaseGate = program.Y | program.Z<<3
)

// newProbes runs the frames without noise, before the program has tableaus. One probe ends up entangled with another if its
// Paulis, applied as errors, would flip the other's observable.
func (p *Program) newProbes(observed []int32, stop *interrupt.Line) (probes, error) {
	made := probes{observed: observed, firstProbe: int32(p.Qubits)}
	if len(observed) == 0 {
		return made, nil
	}
	s := p.noiselessSimulator(stop)
	s.Sample(0, 0, Output{})
	isRandom, hasFixedProduct := randomAmong(s.observables, observed)
	for first := 0; first < len(observed); first += Lanes {
		s.applyPaulis(observed[first:min(first+Lanes, len(observed))])
		for i, k := range observed {
			for lane := range simd.Mask(s.observables[k]).All {
				switch j := first + lane; {
				case isRandom[i] && hasFixedProduct:
					return made, fmt.Errorf("observable %d is random even without noise, and the Pauli targets of %d anticommute with it. With "+
						"lost atoms that can't be sampled if a product of random observables is fixed. Make that product one observable", k, observed[j])
				case !isRandom[i] && (isRandom[j] || i <= j):
					made.entangled = memory.Append(made.entangled, [2]int32{made.firstProbe + int32(i), made.firstProbe + int32(j)})
				}
			}
		}
	}
	return made, nil
}

// randomAmong takes the flips of a block without noise. It finds which of some observables are random, and whether a product of
// those is not.
func randomAmong(flips []Plane, observed []int32) (isRandom []bool, hasFixedProduct bool) {
	isRandom, byFirstLane := memory.Make[bool](len(observed)), make([]Plane, Lanes)
	for i, k := range observed {
		rest := flips[k]
		isRandom[i] = rest != Plane{}
		isNew := false
		for w := 0; w < simd.Wide && !isNew; w++ {
			for rest[w] != 0 && !isNew {
				earlier := &byFirstLane[64*w+bits.TrailingZeros64(rest[w])]
				if isNew = *earlier == (Plane{}); isNew {
					*earlier = rest
				}
				rest.xor(earlier)
			}
		}
		hasFixedProduct = hasFixedProduct || isRandom[i] && !isNew
	}
	return isRandom, hasFixedProduct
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

func (t *tableaus) prepareProbes() {
	for _, own := range t.all[simd.Wide:] {
		for i := range t.observed {
			own.Local(t.firstProbe+int32(i), hadamard)
		}
	}
}

func (t *tableaus) probe(observable int32, terms []int32) {
	i, _ := slices.BinarySearch(t.observed, observable)
	for w, own := range t.all[simd.Wide:] {
		for _, term := range terms {
			own.Controlled((t.firstProbe+int32(i))<<2|program.Z, term, ones[w])
		}
	}
}

// readProbes adds their results to the observables.
func (t *tableaus) readProbes(observables []Plane) {
	for w, own := range t.all[simd.Wide:] {
		for _, pair := range t.entangled {
			if pair[0] == pair[1] {
				own.Local(pair[0], phaseGate)
			} else {
				own.Controlled(pair[0]<<2|program.Z, pair[1]<<2|program.Z, ones[w])
			}
		}
		for i, k := range t.observed {
			observables[k][w] ^= own.Measure([]int32{(t.firstProbe+int32(i))<<2 | program.X}, 0)
		}
	}
}
