package peel

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
	"qpeel/core/tanner"
)

// Shot peels one shot at a time.
type Shot struct {
	// The caller fills Erased and Syndrome. Peeling leaves the stopping set in Erased, and the bits that it
	// found in Value.
	Erased, Syndrome, Value gf2.Vector

	graph    *tanner.Graph
	checks   []check
	dangling []int32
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

// Peel resolves dangling checks until none is left.
func (s *Shot) Peel() {
	checks, dangling, count := s.checks, s.dangling, 0
	for c := range checks {
		dangling[count] = int32(c)
		count += gf2.Count(checks[c].erased == 1)
	}
	for next := 0; next < count; next++ {
		resolved := checks[dangling[next]]
		if resolved.erased == 0 {
			continue
		}
		v := resolved.sum >> 1
		s.Erased.Flip(int(v))
		s.Value.Add(int(v), uint8(resolved.sum&1))
		for _, c := range s.graph.ChecksOf(v) {
			neighbour := &checks[c]
			neighbour.erased--
			neighbour.sum ^= resolved.sum
			dangling[count] = c
			count += gf2.Count(neighbour.erased == 1)
		}
	}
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
