package sim

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/tanner"
)

// Group is the number of consecutive shots that are drawn together. A run of shots starts at a multiple of it.
const Group = 64

// commonDigits of each random number are drawn for all lanes alike. They settle all but one lane in 4096.
// Saved runs depend on this value, as they do on everything else in this file.
const commonDigits = 12

// Sector is a type of error.
type Sector uint8

// The two sectors share their erasures, and have independent errors.
const (
	X Sector = iota
	Z
	// both is the two in one matrix, with the X parts first.
	both
)

// A group has a generator for each purpose. The first two are the sectors' errors.
const (
	forCommonDigits = 2 + iota
	forLaterDigits
	forThinning
	_
	// Each of these draws takes two generators, as the erasure's does.
	forPauliX
	_
	forPauliY
	_
	forPauliZ
)

// Shots names a run of shots.
type Shots struct {
	Seed uint64
	// Rate is the probability of an erasure. It is met to within 2^-64.
	Rate float64
	// First is the number of the first shot, a multiple of Group.
	First uint64
	Count int
}

func (s Shots) check(pauliRate float64) error {
	if !(pauliRate >= 0 && pauliRate <= 1) {
		return fmt.Errorf("the Pauli rate must be from 0 to 1, but is %v", pauliRate)
	}
	if !(s.Rate >= 0 && s.Rate <= 1) {
		return fmt.Errorf("the erasure rate must be from 0 to 1, but is %v", s.Rate)
	}
	if s.First%Group != 0 || s.First > math.MaxInt64 || s.Count < 0 || s.Count > math.MaxInt/2 {
		return fmt.Errorf("%d shots from number %d were asked for, but both must be from 0 to 2^62, and the first a multiple of %d",
			s.Count, s.First, Group)
	}
	return nil
}

// Sample writes the erasures and one sector's errors, as packed rows: the very shots that Count decodes.
func Sample(shots Shots, qubits int, sector Sector, erasures, errs []byte) (err error) {
	return SampleNoisy(shots, 0, qubits, sector, erasures, errs)
}

// SampleNoisy is Sample for the shots of a Study with that PauliRate.
func SampleNoisy(shots Shots, pauliRate float64, qubits int, sector Sector, erasures, errs []byte) (err error) {
	defer interrupt.Catch(&err)
	if qubits < 0 || qubits > tanner.MaxSize || sector > Z {
		return fmt.Errorf("there must be from 0 to %d qubits and the sector 0 or 1, but they are %d and %d", tanner.MaxSize, qubits, sector)
	}
	toErasures := gf2.Rows{Name: "erasures", Data: erasures, Bits: qubits, Packed: true}
	toErrors := gf2.Rows{Name: "errors", Data: errs, Bits: qubits, Packed: true}
	if err := errors.Join(shots.check(pauliRate), toErasures.CheckSize(shots.Count), toErrors.CheckSize(shots.Count)); err != nil || qubits == 0 {
		return err
	}
	erased, flipped, scratch := gf2.NewPlanes(qubits, 1), gf2.NewPlanes(qubits, 1), gf2.NewPlanes(qubits, 1)
	var paulis pauliPlanes
	for first := 0; first < shots.Count; first += Group {
		b := block{shots, pauliRate, first, qubits, 1}
		b.eraseParts(erased, scratch, 1)
		b.flipParts(sector, flipped, erased, scratch, &paulis)
		erased.Store(toErasures, first, min(Group, shots.Count-first))
		flipped.Store(toErrors, first, min(Group, shots.Count-first))
	}
	return nil
}

// block is as many groups as a plane has words, from a shot of the run on.
type block struct {
	Shots
	pauliRate            float64
	first, qubits, width int
}

// eraseParts erases all of a qubit's parts together.
func (b block) eraseParts(erased, scratch *gf2.Planes, parts int) {
	words := b.qubits * b.width
	b.draw(erased.Data[:words], scratch.Data, b.Rate, forCommonDigits)
	copy(erased.Data[words:parts*words], erased.Data)
	clear(erased.Data[parts*words:])
}

// draw sets a lane's bit if a uniform 64-bit number is below the rate's threshold.
func (b block) draw(less, scratch []uint64, rate float64, purpose uint64) {
	equal := scratch[:len(less)]
	for i := range equal {
		equal[i] = math.MaxUint64
	}
	if rate >= 1 {
		copy(less, equal)
		return
	}
	threshold := uint64(math.Ldexp(rate, 64))
	generators := b.generators(purpose)
	simd.Compare(less, equal, b.width, &generators, threshold, commonDigits)

	var later [simd.Wide]simd.Xoshiro
	for w := range b.width {
		later[w] = b.generator(purpose+forLaterDigits-forCommonDigits, w)
	}
	for i, undecided := range equal {
		for rest := threshold << commonDigits; undecided != 0 && rest != 0; rest <<= 1 {
			var smaller uint64
			later[i%b.width], smaller, undecided = simd.CompareWord(later[i%b.width], undecided, rest, 1)
			less[i] |= smaller
		}
	}
}

// flipParts puts an error on each erased qubit with probability 1/2, and Pauli errors on the others.
func (b block) flipParts(sector Sector, flipped, erased, scratch *gf2.Planes, paulis *pauliPlanes) {
	words, rest := b.qubits*b.width, flipped.Data
	for part := X; part <= Z; part++ {
		if sector != part && sector != both {
			continue
		}
		own, generators := rest[:words], b.generators(uint64(part))
		copy(scratch.Data, erased.Data[:words])
		simd.Compare(own, scratch.Data[:words], b.width, &generators, 1<<63, 1)
		if rest = rest[words:]; b.pauliRate > 0 {
			for i, word := range b.pauliParts(part, paulis, scratch.Data) {
				own[i] |= word &^ erased.Data[i]
			}
		}
	}
	clear(rest)
}

type pauliPlanes struct{ x, y, z []uint64 }

// pauliParts draws the X parts, and then the Z parts given those: half of the errors with an X part are Ys.
func (b block) pauliParts(part Sector, p *pauliPlanes, scratch []uint64) []uint64 {
	words, third := b.qubits*b.width, b.pauliRate/3
	p.x = memory.Resize(p.x, words)
	if b.draw(p.x, scratch, 2*third, forPauliX); part == X {
		return p.x
	}
	p.y, p.z = memory.Resize(p.y, words), memory.Resize(p.z, words)
	generators := b.generators(forPauliY)
	simd.Compare(p.y, scratch[:copy(scratch, p.x)], b.width, &generators, 1<<63, 1)
	b.draw(p.z, scratch, b.pauliRate/(3-2*b.pauliRate), forPauliZ)
	for i, hasX := range p.x {
		p.z[i] = p.y[i] | p.z[i]&^hasX
	}
	return p.z
}

func (b block) generators(purpose uint64) (g simd.Generators) {
	for w := range b.width {
		x := b.generator(purpose, w)
		g[0][w], g[1][w], g[2][w], g[3][w] = x.A, x.B, x.C, x.D
	}
	return g
}

// generator seeds with a hash, so that near seeds, rates and groups give unrelated streams.
func (b block) generator(purpose uint64, word int) simd.Xoshiro {
	var key [32]byte
	group := (b.First+uint64(b.first))/Group + uint64(word)
	for i, part := range [...]uint64{b.Seed, math.Float64bits(b.Rate), group, purpose} {
		binary.LittleEndian.PutUint64(key[8*i:], part)
	}
	state, read := sha256.Sum256(key[:]), binary.LittleEndian.Uint64
	return simd.Xoshiro{A: read(state[:]), B: read(state[8:]), C: read(state[16:]), D: read(state[24:])}
}
