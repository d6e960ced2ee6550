package splitting

import (
	"math/bits"
	"math/rand/v2"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/linear/inactivation"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// Finder looks for light logicals by random information sets. A basis of the undetectable errors in which each has a
// column to itself is sparse, and holds any light error that has just one of those columns.
type Finder struct {
	code     Code
	kernel   *inactivation.Solver
	shuffled gf2.System
	order    []int32

	flips, onQubit []uint64
}

// NewFinder returns scratch space for code.
func NewFinder(code Code, stop *interrupt.Line) *Finder {
	n := code.Checks.Variables()
	f := &Finder{code: code, kernel: inactivation.NewSolver(stop), order: memory.Make[int32](n)}
	f.shuffled.Reset(code.Checks.Checks(), n, code.Checks.Edges())
	clear(f.shuffled.RHS)
	return f
}

// Try calls found with the qubits of each logical in one random basis that has no more than heaviest. found may keep them.
func (f *Finder) Try(random *rand.Rand, heaviest int, found func(qubits []int32)) {
	for j := range f.order {
		other := random.IntN(j + 1)
		f.order[j], f.order[other] = f.order[other], int32(j)
	}
	for j, v := range f.order {
		first := f.shuffled.Start[j]
		f.shuffled.Start[j+1] = first + int32(copy(f.shuffled.Index[first:], f.code.Checks.ChecksOf(v)))
	}
	f.kernel.Kernel(&f.shuffled, func(words []uint64, _ int) {
		isLogical := f.spread(words)
		var digits [32]uint64 // of the weights, side by side
		for _, carry := range f.onQubit {
			for i := 0; carry&isLogical != 0; i++ {
				digits[i], carry = digits[i]^carry, digits[i]&carry
			}
		}
		for ; isLogical != 0; isLogical &= isLogical - 1 {
			bit, weight := bits.TrailingZeros64(isLogical), 0
			for i, digit := range digits {
				weight |= int(digit>>bit&1) << i
			}
			if weight <= heaviest {
				found(f.qubitsOf(bit, weight))
			}
		}
	})
}

// spread notes which of up to 64 errors each qubit is in, and returns those that flip an observable.
func (f *Finder) spread(words []uint64) (isLogical uint64) {
	f.flips, f.onQubit = memory.Zeroed(f.flips, f.code.Observables.Checks()), memory.Zeroed(f.onQubit, f.code.Qubits)
	for j, word := range words {
		f.onQubit[int(f.order[j])%f.code.Qubits] |= word
		for _, o := range f.code.Observables.ChecksOf(f.order[j]) {
			f.flips[o] ^= word
		}
	}
	for _, word := range f.flips {
		isLogical |= word
	}
	return isLogical
}

func (f *Finder) qubitsOf(bit, weight int) []int32 {
	qubits := memory.Make[int32](weight)[:0]
	for qubit, word := range f.onQubit {
		if word>>bit&1 != 0 {
			qubits = append(qubits, int32(qubit))
		}
	}
	return qubits
}
