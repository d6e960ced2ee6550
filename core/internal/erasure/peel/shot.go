package peel

import (
	"slices"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/tanner"
)

// Shot peels one shot at a time. While many checks dangle, a round takes them with no branch that is a coin toss, and a
// scan of all the checks finds the next. A few are followed one by one.
type Shot struct {
	// The caller fills Erased and Syndrome. Peeling leaves the stopping set in Erased, and the bits that it
	// found in Value.
	Erased, Syndrome, Value gf2.Vector

	graph  *tanner.Graph
	checks []simd.Tally // the graph's, and then the padding
	words  []uint64     // the same memory
	// These go by a variable's name, which is its number plus 1.
	heads  []simd.Head
	states []uint8

	withTail gf2.Vector // the variables that have more checks than their heads
	tailed   []int32    // the names of those that are erased, and maybe of some that no longer are

	marks       gf2.Vector
	list, stack []int32
}

const (
	// There are several checks of padding, so that one variable need not wait for the one before.
	padding = 16
	// scanShare is how many checks can be scanned in the time that a round saves on one that dangles.
	scanShare = 128
	// withItsTail marks the state of a variable that was taken off all its checks at once.
	withItsTail = 4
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
		heads:    memory.Make[simd.Head](n + 1),
		states:   memory.Make[uint8](64*gf2.Words(n) + 1),
		withTail: memory.Make[uint64](gf2.Words(n)),
		marks:    memory.Make[uint64](gf2.Words(m)),
		list:     memory.Make[int32](64*gf2.Words(max(n, m)) + simd.Ahead),
		stack:    memory.Make[int32](m + 1),
	}
	s.checks, s.states[0] = memory.View[simd.Tally](s.words), simd.Taken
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

func (s *Shot) addToTail(name int32, amount simd.Tally) {
	for _, c := range s.graph.ChecksOf(name - 1)[len(simd.Head{}):] {
		s.checks[c] += amount
	}
}

// Begin takes in Erased and Syndrome.
func (s *Shot) Begin() {
	clear(s.Value)
	simd.WidenToTop(s.words, s.Syndrome)
	simd.AddErased(s.checks, s.heads, simd.ListOnes(s.list, s.Erased))
	s.tailed = s.tailed[:0]
	for w, word := range s.withTail {
		for word &= s.Erased[w]; word != 0; word &= word - 1 {
			name := int32(64*w + gf2.Lowest(word) + 1)
			s.tailed = append(s.tailed, name)
			s.addToTail(name, simd.TallyOf(name))
		}
	}
}

// Peel resolves dangling checks until none is left.
func (s *Shot) Peel() {
	clear(s.states[1:])
	for dangling := s.scan(); len(dangling) > 0; dangling = s.scan() {
		if s.areMany(dangling) {
			s.takeRound(dangling)
		} else if isDone := s.follow(dangling); isDone {
			break
		}
	}
	simd.CollectTaken(s.Erased, s.Value, s.states[1:])
}

func (s *Shot) scan() []int32 {
	simd.MarkLowOne(s.marks, s.words)
	return simd.ListOnes(s.list, s.marks)
}

// areMany reports whether they pay for a round, which goes through every check and every tailed variable.
func (s *Shot) areMany(dangling []int32) bool {
	return len(dangling) > max(len(s.checks)/scanShare, len(s.tailed))
}

func (s *Shot) takeRound(dangling []int32) {
	simd.TakeDangling(s.checks, s.heads, s.states, dangling)
	kept, owing := 0, 0
	for _, name := range s.tailed {
		s.tailed[kept], s.list[owing] = name, name
		kept += gf2.Count(s.states[name] == 0)
		owing += gf2.Count(s.states[name]&^1 == simd.Taken)
	}
	s.tailed = s.tailed[:kept]
	for _, name := range s.list[:owing] {
		s.addToTail(name, simd.Tally(s.states[name])<<63-simd.TallyOf(name))
	}
}

// follow takes dangling checks one by one, until there are none or many.
func (s *Shot) follow(dangling []int32) (isDone bool) {
	stack := s.stack[:copy(s.stack, dangling)]
	for len(stack) > 0 && !s.areMany(stack) {
		count := len(stack) - 1
		if step := s.checks[stack[count]]; step.Dangles() { // it may have been closed since
			s.states[step.Name()] = simd.Taken | withItsTail | step.Syndrome()
			for _, c := range s.graph.ChecksOf(step.Name() - 1) {
				s.checks[c] -= step
				s.stack[count] = c
				count += gf2.Count(s.checks[c].Dangles())
			}
		}
		stack = s.stack[:count]
	}
	return len(stack) == 0
}

// Settle ends the peeling. It reports whether the residual syndrome is not zero, and whether it is set on a check
// with no erased variable left, which no correction can mend.
func (s *Shot) Settle() (unsatisfied, violated bool) {
	// The names go, as their sums may have run over into the syndrome.
	for _, v := range s.Erased.AppendOnes(s.list[:0]) {
		for _, c := range s.graph.ChecksOf(v) {
			s.checks[c] -= simd.TallyOf(v+1) - 1
		}
	}
	simd.MarkWords(s.marks, s.words, simd.Wide, &topBits)
	flipped := s.marks.AppendOnes(s.list[:0])
	return len(flipped) > 0, slices.ContainsFunc(flipped, func(c int32) bool { return s.checks[c] == top })
}

const top = 1 << 63

var topBits = simd.Mask{top, top, top, top, top, top, top, top}

// Extract fills stuck with the stopping set and, after Settle, the residual syndrome.
func (s *Shot) Extract(stuck *Residual) {
	stuck.Variables = s.Erased.AppendOnes(stuck.Variables[:0])
	stuck.Induce()
	for row, c := range stuck.Checks {
		stuck.RHS[row] = s.checks[c].Syndrome()
	}
}
