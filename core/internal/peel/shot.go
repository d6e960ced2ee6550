package peel

import (
	"qpeel/core/internal/gf2"
	"qpeel/core/internal/memory"
	"qpeel/core/tanner"
)

// Shot peels one shot at a time.
type Shot struct {
	// The caller fills Erased and Syndrome. Peeling leaves the stopping set in Erased, and the bits that it
	// found in Value.
	Erased, Syndrome, Value gf2.Vector

	graph              *tanner.Graph
	checks             []check
	dangling, resolved []int32
}

// check knows its last erased variable without a search: it is the sum of them all.
type check struct {
	erased int32
	sum    int32 // the XOR of twice each erased variable's number, with the residual syndrome in bit 0
}

// NewShot returns scratch space for graph.
func NewShot(graph *tanner.Graph) *Shot {
	n, m := graph.Variables(), graph.Checks()
	return &Shot{
		Erased:   memory.Make[uint64](gf2.Words(n)),
		Value:    memory.Make[uint64](gf2.Words(n)),
		Syndrome: memory.Make[uint64](gf2.Words(m)),
		graph:    graph,
		checks:   memory.Make[check](m),
		resolved: memory.Make[int32](m),
		dangling: memory.Make[int32](max(n, m+1)),
	}
}

// Begin takes in Erased and Syndrome.
func (s *Shot) Begin() {
	clear(s.Value)
	checks := s.checks
	for c := range checks {
		checks[c] = check{sum: int32(s.Syndrome.Bit(c))}
	}
	for _, v := range s.Erased.AppendOnes(s.dangling[:0]) {
		for _, c := range s.graph.ChecksOf(v) {
			checks[c].erased++
			checks[c].sum ^= v << 1
		}
	}
}

// Peel resolves dangling checks until none is left. It goes in rounds, so that finding out which checks are
// still dangling, a coin toss for each, takes no branch.
func (s *Shot) Peel() {
	checks, dangling, count := s.checks, s.dangling, 0
	for c := range checks {
		dangling[count] = int32(c)
		count += gf2.Count(checks[c].erased == 1)
	}
	for count > 0 {
		resolved := s.resolve(dangling[:count])
		count = 0
		for _, sum := range resolved {
			for _, c := range s.graph.ChecksOf(sum >> 1) {
				neighbour := &checks[c]
				left := neighbour.erased - 1
				neighbour.erased, neighbour.sum = left, neighbour.sum^sum
				dangling[count] = c
				count += gf2.Count(left == 1)
			}
		}
	}
}

// resolve sets the variable of each check that is still dangling, and returns those checks' sums.
func (s *Shot) resolve(dangling []int32) []int32 {
	checks, erased, value, resolved, count := s.checks, s.Erased, s.Value, s.resolved, 0
	for _, c := range dangling {
		// A check with no variable left names variable 0, and two checks may name the same one.
		sum := checks[c].sum
		v := int(sum >> 1)
		isNew := erased.Bit(v) & uint8(checks[c].erased)
		erased.Add(v, isNew)
		value.Add(v, isNew&uint8(sum))
		resolved[count] = sum
		count += int(isNew)
	}
	return resolved[:count]
}

// Settle reports whether the residual syndrome is not zero, and whether it is set on a check with no erased
// variable left, which no correction can mend.
func (s *Shot) Settle() (unsatisfied, violated bool) {
	var anywhere, onClosed int32
	for _, c := range s.checks {
		anywhere |= c.sum
		onClosed |= c.sum & ((c.erased - 1) >> 31)
	}
	return anywhere&1 != 0, onClosed&1 != 0
}

// Extract fills stuck with the stopping set and the residual syndrome.
func (s *Shot) Extract(stuck *Residual) {
	stuck.Variables = s.Erased.AppendOnes(stuck.Variables[:0])
	stuck.Induce()
	for row, c := range stuck.Checks {
		stuck.RHS[row] = uint8(s.checks[c].sum & 1)
	}
}
