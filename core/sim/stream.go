package sim

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"qpeel/core/internal/gf2"
	"qpeel/core/internal/interrupt"
	"qpeel/core/internal/simd"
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
)

// A group has a generator for each purpose. The first two are the sectors' errors.
const (
	forCommonDigits = 2 + iota
	forLaterDigits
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

func (s Shots) check() error {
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
	defer interrupt.Catch(&err)
	if qubits < 0 || qubits > tanner.MaxSize || sector > Z {
		return fmt.Errorf("there must be from 0 to %d qubits and the sector 0 or 1, but they are %d and %d", tanner.MaxSize, qubits, sector)
	}
	toErasures := gf2.Rows{Name: "erasures", Data: erasures, Bits: qubits, Packed: true}
	toErrors := gf2.Rows{Name: "errors", Data: errs, Bits: qubits, Packed: true}
	if err := errors.Join(shots.check(), toErasures.CheckSize(shots.Count), toErrors.CheckSize(shots.Count)); err != nil || qubits == 0 {
		return err
	}
	erased, flipped, scratch := gf2.NewPlanes(qubits, 1), gf2.NewPlanes(qubits, 1), gf2.NewPlanes(qubits, 1)
	for first := 0; first < shots.Count; first += Group {
		block := block{shots, first, qubits}
		block.erase(erased, scratch)
		block.flip(sector, flipped, erased, scratch)
		erased.Store(toErasures, first, min(Group, shots.Count-first))
		flipped.Store(toErrors, first, min(Group, shots.Count-first))
	}
	return nil
}

// block is as many groups as a plane has words, from a shot of the run on.
type block struct {
	Shots
	first, qubits int
}

// erase erases a lane's qubit if a uniform 64-bit number is below the threshold.
func (b block) erase(erased, scratch *gf2.Planes) {
	width := erased.Width
	less, equal := erased.Data[:b.qubits*width], scratch.Data[:b.qubits*width]
	clear(erased.Data[len(less):])
	for i := range equal {
		equal[i] = math.MaxUint64
	}
	if b.Rate == 1 {
		copy(less, equal)
		return
	}
	threshold := uint64(math.Ldexp(b.Rate, 64))
	generators := b.generators(forCommonDigits, width)
	simd.Compare(less, equal, width, &generators, threshold, commonDigits)

	var later [simd.Wide]simd.Xoshiro
	for w := range width {
		later[w] = b.generator(forLaterDigits, w)
	}
	for i, undecided := range equal {
		for rest := threshold << commonDigits; undecided != 0 && rest != 0; rest <<= 1 {
			var smaller uint64
			later[i%width], smaller, undecided = simd.CompareWord(later[i%width], undecided, rest, 1)
			less[i] |= smaller
		}
	}
}

// flip puts an error on each erased qubit with probability 1/2.
func (b block) flip(sector Sector, flipped, erased, scratch *gf2.Planes) {
	words := b.qubits * erased.Width
	copy(scratch.Data, erased.Data[:words])
	clear(flipped.Data[words:])
	generators := b.generators(uint64(sector), erased.Width)
	simd.Compare(flipped.Data[:words], scratch.Data[:words], erased.Width, &generators, 1<<63, 1)
}

func (b block) generators(purpose uint64, width int) (g simd.Generators) {
	for w := range width {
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
