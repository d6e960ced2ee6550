package lockstep

import (
	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/fastest"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/tanner"
)

// Solver works on the lanes of one work space, so each goroutine needs its own.
type Solver struct {
	graph   *tanner.Graph
	lanes   *peel.Lanes
	methods fastest.Methods
	stop    *interrupt.Line

	forest    *forest
	tiny      *tiny
	symbols   *symbols
	losses    losses
	codewords codewords
	pruning   pruning

	// trial holds a copy of some stuck lanes, so that a method that fails on a lane leaves it as it was. Between blocks its
	// Erased and Value are 0.
	trial *peel.Lanes
	// open lists the places in Erased.Data of the words in which a stuck lane has an erased variable, and marks has a bit for each.
	open  []int32
	marks gf2.Vector
}

// NewSolver returns a solver that may use those of the methods that suit the matrix.
func NewSolver(graph *tanner.Graph, lanes *peel.Lanes, methods fastest.Methods, stop *interrupt.Line) *Solver {
	return &Solver{graph: graph, lanes: lanes, methods: methods.ForMatrix(graph), stop: stop}
}

// Solve takes lanes that have been peeled and settled, and completes Value for some of those that are stuck. It returns
// the lanes that it has solved, and some that have no solution. It leaves the other stuck lanes as they were.
func (s *Solver) Solve(stuck simd.Mask) (solved, inconsistent simd.Mask) {
	if s.methods.Has(fastest.Forest) {
		inconsistent = s.cutCycles(stuck).And(stuck)
		return stuck.AndNot(inconsistent), inconsistent
	}
	s.openTrial(stuck)
	large, erased := s.largeAmong(stuck)
	if small := stuck.AndNot(large); s.methods.Has(fastest.Tiny) && small != (simd.Mask{}) {
		solved = s.solveTiny(small)
	}
	// The sweeps cost the same for any number of lanes, so they also take the small sets that are left.
	if rest := stuck.AndNot(solved); s.usesSymbols(large, erased) {
		s.copyToTrial(rest)
		solved = solved.Or(s.takeFromTrial(s.solveBySymbols(rest)))
	}
	return solved, simd.Mask{}
}

// openTrial makes the scratch space if need be, and fills open and marks.
func (s *Solver) openTrial(stuck simd.Mask) {
	if s.trial == nil {
		s.trial = peel.NewLanes(s.graph, s.lanes.Erased.Width)
		s.open = memory.Make[int32](len(s.trial.Erased.Data))
		s.marks = memory.Make[uint64](len(s.open) / 64)
	}
	s.open = s.lanes.Erased.Occupied(stuck, s.marks, s.open)
}

// largeAmong estimates, from a sample of the variables, which stopping sets are large, and how many variables those have in all.
func (s *Solver) largeAmong(stuck simd.Mask) (large simd.Mask, erased int) {
	var sizes [64 * simd.Wide]int32
	n, planes := s.graph.Variables(), s.lanes.Erased
	step := min(1+n/256, 7) | 1
	for v := 0; v < n; v += step {
		first := v * planes.Width
		for marked := s.marks[first>>6] >> (first & 63) & (1<<planes.Width - 1); marked != 0; marked &= marked - 1 {
			w := gf2.Lowest(marked) & (simd.Wide - 1)
			for word := planes.Data[first+w] & stuck[w]; word != 0; word &= word - 1 {
				sizes[64*w+gf2.Lowest(word)] += int32(step)
			}
		}
	}
	for lane := range stuck.All {
		if size := int(sizes[lane]); s.methods.IsLarge(size, n) {
			large.Add(lane)
			erased += size
		}
	}
	return large, erased
}

func (s *Solver) copyToTrial(chosen simd.Mask) {
	copy(s.trial.Syndrome.Data, s.lanes.Syndrome.Data)
	from, to, last := s.lanes.Erased.Data, s.trial.Erased.Data, int32(s.trial.Erased.Width-1)
	for _, at := range s.open {
		to[at] = from[at] & chosen[at&last]
	}
}

// takeFromTrial copies the trial's values to those of the tried lanes in which they have the right syndrome, and returns them.
func (s *Solver) takeFromTrial(tried simd.Mask) (solved simd.Mask) {
	unsatisfied, _ := s.trial.Settle()
	solved = tried.AndNot(unsatisfied)
	to, erased, found, last := s.lanes.Value.Data, s.trial.Erased.Data, s.trial.Value.Data, int32(s.trial.Erased.Width-1)
	for _, at := range s.open {
		to[at] |= found[at] & solved[at&last]
		erased[at], found[at] = 0, 0
	}
	return solved
}
