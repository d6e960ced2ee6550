package lockstep

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/disjoint"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// forest is the scratch space for a matrix whose variables are edges. The node after the checks is the boundary.
type forest struct {
	ends           [][2]int32
	trees          disjoint.Sets
	stopped        *gf2.Planes
	edges, closers []int32
}

func (s *Solver) newForest() *forest {
	n, boundary := s.graph.Variables(), int32(s.graph.Checks())
	f := &forest{
		ends:    memory.Filled(nil, n, [2]int32{boundary, boundary}),
		stopped: gf2.NewPlanes(n, s.lanes.Erased.Width),
		edges:   memory.Make[int32](n),
		closers: memory.Make[int32](n),
	}
	for v := range f.ends {
		copy(f.ends[v][:], s.graph.ChecksOf(int32(v)))
	}
	f.trees.Reset(int(boundary) + 1)
	return f
}

// cutCycles sets to 0 each edge that closes a cycle of earlier ones. The rest is a forest, which peels from its
// leaves (Delfosse and Zémor). It returns the lanes that are still unsatisfied.
func (s *Solver) cutCycles(stuck simd.Mask) (unsatisfied simd.Mask) {
	if s.forest == nil {
		s.forest = s.newForest()
	}
	f, lanes := s.forest, s.lanes
	copy(f.stopped.Data, lanes.Erased.Data)
	f.stopped.Drain(stuck, func(lane int, stoppingSet gf2.Vector) {
		s.stop.Poll()
		for _, edge := range f.closing(stoppingSet) {
			lanes.Erased.Flip(edge, lane)
		}
	})
	lanes.Settle() // a second time, which brings back the whole syndrome
	lanes.Peel(s.stop)
	unsatisfied, _ = lanes.Settle()
	return unsatisfied
}

// closing lists the edges that close a cycle, until the next call.
func (f *forest) closing(edges gf2.Vector) []int32 {
	trees, ends, all, count := f.trees, f.ends, edges.AppendOnes(f.edges[:0]), 0
	for _, edge := range all {
		f.closers[count] = edge
		count += gf2.Count(!trees.Join(ends[edge][0], ends[edge][1]))
	}
	for _, edge := range all {
		trees[ends[edge][0]], trees[ends[edge][1]] = -1, -1
	}
	return f.closers[:count]
}
