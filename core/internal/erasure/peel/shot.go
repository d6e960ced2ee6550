package peel

import (
	"math/bits"
	"slices"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/tanner"
)

// Shot peels one shot at a time, in rounds. A round lists its steps and then takes them, so that no branch is a coin
// toss, and no store's address is slow to come: many virtual machines let no load pass such a store.
type Shot struct {
	// The caller fills Erased and Syndrome. Peeling leaves the stopping set in Erased, and the bits that it
	// found in Value.
	Erased, Syndrome, Value gf2.Vector

	graph  *tanner.Graph
	checks []check  // the graph's, and then the padding
	words  []uint64 // the same memory
	// These go by a variable's name, which is its number plus 1. Name 0 is that of a check with no variable left.
	heads                 []head
	erased, ones, isOwing []uint8
	// withTail marks the variables that have more checks than their heads. tailed names the erased ones, and each isOwing
	// until it has been taken off those checks.
	withTail gf2.Vector
	tailed   []int32

	list         []int32
	steps, later []step
	woken        gf2.Vector // four bits for each step
}

// check has 1 minus the number of its erased variables in its high half, which so carries when it comes to dangle. The
// low half is the XOR of twice their names, with the residual syndrome in bit 0, and names the last without a search.
type check uint64

const (
	oneFewer check = 1 << 32
	closed         = oneFewer
)

func (c check) name() int32 { return int32(uint32(c) >> 1) }

// head is a variable's first checks, padded, since a loop over three or four of them would end on a coin toss.
type head [4]int32

// step is a check that has dangled, and the head of the variable that it names.
type step struct {
	head head
	sum  check
}

// There are several checks of padding, so that one step need not wait for the one before. They never dangle.
const (
	padding           = 16
	neverDangle check = 1 << 63
)

// NewShot returns scratch space for graph.
func NewShot(graph *tanner.Graph) *Shot {
	n, m := graph.Variables(), graph.Checks()
	s := &Shot{
		Erased:   memory.Make[uint64](gf2.Words(n)),
		Value:    memory.Make[uint64](gf2.Words(n)),
		Syndrome: memory.Make[uint64](gf2.Words(m)),
		graph:    graph,
		words:    memory.Aligned[uint64](64*gf2.Words(m) + padding),
		heads:    memory.Make[head](n + 1),
		erased:   memory.Make[uint8](n + 1),
		ones:     memory.Make[uint8](n + 1),
		isOwing:  memory.Make[uint8](n + 1),
		withTail: memory.Make[uint64](gf2.Words(n)),
		list:     memory.Make[int32](64 * gf2.Words(max(n, 4*m))),
		steps:    memory.Make[step](m),
		later:    memory.Make[step](m),
		woken:    memory.Make[uint64](gf2.Words(4 * m)),
	}
	s.checks = memory.View[check](s.words)
	for name := range s.heads {
		own := s.heads[name][:]
		for i := range own {
			own[i] = int32(len(s.checks) - 1 - (4*name+i)%padding)
		}
		if name > 0 {
			checks := graph.ChecksOf(int32(name - 1))
			s.withTail.Add(name-1, uint8(gf2.Count(copy(own, checks) < len(checks))))
		}
	}
	s.tailed = memory.Make[int32](s.withTail.Weight())
	return s
}

func (s *Shot) tail(v int32) []int32 { return s.graph.ChecksOf(v)[len(head{}):] }

// Begin takes in Erased and Syndrome.
func (s *Shot) Begin() {
	clear(s.Value)
	simd.Widen(s.checks, s.Syndrome, closed)
	for i := range padding {
		s.checks[len(s.checks)-1-i] = neverDangle
	}
	erase(memory.Trust(s.checks), memory.Trust(s.heads[1:]), simd.ListOnes(s.list, s.Erased))
	s.tailed = s.tailed[:0]
	for w, word := range s.withTail {
		for word &= s.Erased[w]; word != 0; word &= word - 1 {
			v := int32(64*w + gf2.Lowest(word))
			s.tailed, s.isOwing[v+1] = append(s.tailed, v+1), 1
			for _, c := range s.tail(v) {
				s.checks[c] = s.checks[c] ^ check(2*v+2) - oneFewer
			}
		}
	}
}

//go:noinline
func erase(checks memory.Unchecked[check], heads memory.Unchecked[head], variables []int32) {
	for _, v := range variables {
		own, sum := heads.At(v), check(uint32(2*v+2))
		a, b, c, d := checks.At(own[0]), checks.At(own[1]), checks.At(own[2]), checks.At(own[3])
		*a = *a ^ sum - oneFewer
		*b = *b ^ sum - oneFewer
		*c = *c ^ sum - oneFewer
		*d = *d ^ sum - oneFewer
	}
}

// Peel resolves dangling checks until none is left.
func (s *Shot) Peel() {
	simd.Unpack(s.erased[1:], s.Erased)
	clear(s.ones)
	for steps := s.firstSteps(); len(steps) > 0; s.steps, s.later = s.later, s.steps {
		for first := 0; first < len(steps); first += 16 {
			s.woken[first/16] = s.take(steps[first:min(first+16, len(steps))])
		}
		next := s.nextSteps(steps)
		if len(s.tailed) > 0 {
			next = s.takeTails(steps, next)
		}
		steps = next
	}
	simd.Pack(s.Erased, s.erased[1:])
	simd.Pack(s.Value, s.ones[1:])
}

func (s *Shot) firstSteps() []step {
	steps, checks, heads := memory.Trust(s.steps), memory.Trust(s.checks), memory.Trust(s.heads)
	marks := s.woken[:len(s.Syndrome)]
	simd.MarkSmall(marks, s.checks)
	dangling := simd.ListOnes(s.list, marks)
	for i, at := range dangling {
		c, step := *checks.At(at), steps.At(int32(i))
		step.head, step.sum = *heads.At(c.name()), c
	}
	return s.steps[:len(dangling)]
}

// addAndNote shifts the carry into notes.
func addAndNote(a, b check, notes uint64) (check, uint64) {
	sum, carry := bits.Add64(uint64(a), uint64(b), 0)
	notes, _ = bits.Add64(notes, notes, carry)
	return check(sum), notes
}

// take peels, and notes which checks of the heads came to dangle. A step whose variable has gone changes nothing.
//
//go:noinline
func (s *Shot) take(steps []step) (woken uint64) {
	checks, erased, ones := memory.Trust(s.checks), memory.Trust(s.erased), memory.Trust(s.ones)
	for i := len(steps) - 1; i >= 0; i-- {
		step := &steps[i]
		name := step.sum.name()
		isErased := check(*erased.At(name))
		sum, fewer := step.sum&-isErased, isErased<<32
		*erased.At(name) = 0
		*ones.At(name) |= uint8(sum & 1)
		a, b, c, d := checks.At(step.head[0]), checks.At(step.head[1]), checks.At(step.head[2]), checks.At(step.head[3])
		*d, woken = addAndNote(*d^sum, fewer, woken)
		*c, woken = addAndNote(*c^sum, fewer, woken)
		*b, woken = addAndNote(*b^sum, fewer, woken)
		*a, woken = addAndNote(*a^sum, fewer, woken)
	}
	return woken
}

//go:noinline
func (s *Shot) nextSteps(taken []step) []step {
	woken := simd.ListOnes(s.list, s.woken[:(len(taken)+15)/16])
	checks, heads, own, next := memory.Trust(s.checks), memory.Trust(s.heads), memory.Trust(taken), memory.Trust(s.later)
	count := int32(0)
	for _, bit := range woken {
		c, step := *checks.At(own.At(bit >> 2).head[bit&3]), next.At(count)
		step.head, step.sum = *heads.At(c.name()), c
		count += 1 - int32(c>>32) // it may have been closed since
	}
	return s.later[:count]
}

// takeTails goes through the steps or the tailed variables, whichever are fewer.
func (s *Shot) takeTails(taken, next []step) []step {
	if len(taken) < len(s.tailed) {
		for i := range taken {
			if name := taken[i].sum.name(); s.isOwing[name] != 0 {
				next = s.takeTail(name, next)
			}
		}
		return next
	}
	kept := s.tailed[:0]
	for _, name := range s.tailed {
		if s.erased[name] != 0 {
			kept = append(kept, name)
		} else if s.isOwing[name] != 0 {
			next = s.takeTail(name, next)
		}
	}
	s.tailed = kept
	return next
}

func (s *Shot) takeTail(name int32, next []step) []step {
	s.isOwing[name] = 0
	for _, c := range s.tail(name - 1) {
		left := s.checks[c] ^ check(2*name) ^ check(s.ones[name]) + oneFewer
		if s.checks[c] = left; left < oneFewer {
			next = append(next, step{s.heads[left.name()], left})
		}
	}
	return next
}

// Settle reports whether the residual syndrome is not zero, and whether it is set on a check with no erased
// variable left, which no correction can mend.
func (s *Shot) Settle() (unsatisfied, violated bool) {
	flipped := s.woken[:len(s.Syndrome)]
	simd.MarkWords(flipped, s.words, simd.Wide, &lowestBits)
	unsatisfied = flipped.Weight() > 0
	return unsatisfied, unsatisfied && slices.Contains(s.checks[:s.graph.Checks()], closed|1)
}

var lowestBits = simd.Mask{1, 1, 1, 1, 1, 1, 1, 1}

// Extract fills stuck with the stopping set and the residual syndrome.
func (s *Shot) Extract(stuck *Residual) {
	stuck.Variables = s.Erased.AppendOnes(stuck.Variables[:0])
	stuck.Induce()
	for row, c := range stuck.Checks {
		stuck.RHS[row] = uint8(s.checks[c] & 1)
	}
}
