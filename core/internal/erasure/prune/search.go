package prune

import "slices"

// longRow is the length from which comparing two generators costs more than polling does.
const longRow = 64

// pruneGenerators prunes a variable of each generator that is wholly erased.
func (f *Finisher) pruneGenerators() {
	for _, g := range f.touched {
		if f.known(g) == 0 {
			f.prune(arbitrary(f.stabilizers.VariablesOf(g), g))
		}
	}
}

// arbitrary picks a variable by a hash of the generator's number. The choice decides which overlapping generators
// stay wholly erased, and always taking the first would tie the failure rate to the way the qubits are numbered.
func arbitrary(variables []int32, g int32) int32 {
	const golden = 0x9E3779B9 // 2³²/φ
	hash := uint32(g) * golden
	hash = (hash ^ hash>>16) * golden
	return variables[uint64(hash)*uint64(len(variables))>>32]
}

// prunePairs prunes the first variable of each sum of two overlapping generators that is wholly erased. By now
// every generator has a known variable, which its partner must cancel, so only the few on that one are tried.
func (f *Finisher) prunePairs() {
	for _, g := range f.touched {
		if f.erasedIn[g] == 0 {
			continue
		}
		own := f.stabilizers.VariablesOf(g)
		known := own[slices.IndexFunc(own, func(v int32) bool { return f.columnOf[v] == 0 })]
		partners := f.stabilizers.ChecksOf(known)
		if len(own)+len(partners) >= longRow {
			f.stop.Poll()
		}
		for _, h := range partners {
			if h == g || f.known(h) != f.known(g) {
				continue
			}
			if v := f.firstOfErasedSum(own, f.stabilizers.VariablesOf(h)); v >= 0 {
				f.prune(v)
			}
		}
	}
}

// known counts the variables of a generator that are not erased.
func (f *Finisher) known(g int32) int {
	return len(f.stabilizers.VariablesOf(g)) - int(f.erasedIn[g])
}

// firstOfErasedSum returns the first variable of a + b, or -1 if the sum is zero or not wholly erased.
func (f *Finisher) firstOfErasedSum(a, b []int32) int32 {
	first := int32(-1)
	for len(a)+len(b) > 0 {
		if len(a) == 0 || len(b) > 0 && b[0] < a[0] {
			a, b = b, a
		}
		switch v := a[0]; {
		case len(b) > 0 && b[0] == v:
			b = b[1:]
		case f.columnOf[v] == 0:
			return -1
		case first < 0:
			first = v
		}
		a = a[1:]
	}
	return first
}
