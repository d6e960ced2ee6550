package lockstep

import (
	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/tanner"
)

// MostVariables bounds a matrix that is no graph. Past it a stopping set may fall into so many clusters that solving
// it whole, which takes the square of their number, loses to the tree.
const MostVariables = 1 << 15

// Serves reports whether a Solver can take the matrix.
func Serves(graph *tanner.Graph) bool {
	return graph.Variables() <= MostVariables || mostChecks(graph) <= 2
}

func mostChecks(graph *tanner.Graph) (most int) {
	for v := range int32(graph.Variables()) {
		most = max(most, len(graph.ChecksOf(v)))
	}
	return most
}

// Solver works on one goroutine's lanes.
type Solver struct {
	graph *tanner.Graph
	lanes *peel.Lanes
	stop  *interrupt.Line

	isGraph   bool
	forest    *forest
	tiny      *tiny
	symbols   *symbols
	losses    losses
	codewords codewords
	pruning   pruning

	// trial holds a copy of the stuck lanes, and open the places of its words that had an erasure. Between blocks its Erased
	// and Value are 0.
	trial *peel.Lanes
	open  []int32
	marks gf2.Vector
}

// NewSolver takes a matrix that it Serves.
func NewSolver(graph *tanner.Graph, lanes *peel.Lanes, stop *interrupt.Line) *Solver {
	return &Solver{graph: graph, lanes: lanes, stop: stop, isGraph: mostChecks(graph) <= 2}
}

// Solve takes lanes that have been peeled and settled, and adds to Value the solutions of some that are stuck. It
// returns those, and some that have none. It leaves the other stuck lanes as they were.
func (s *Solver) Solve(stuck simd.Mask) (solved, inconsistent simd.Mask) {
	if s.isGraph {
		inconsistent = s.cutCycles(stuck).And(stuck)
		return stuck.AndNot(inconsistent), inconsistent
	}
	s.openTrial(stuck)
	large, erased := s.largeAmong(stuck)
	bySymbols := s.isWorthSymbols(large, erased)
	if small := stuck.AndNot(large); small != (simd.Mask{}) {
		solved = s.solveTiny(small)
	}
	if rest := stuck.AndNot(solved); bySymbols {
		s.copyToTrial(rest)
		solved = stuck.AndNot(rest.AndNot(s.takeFromTrial(s.solveBySymbols(rest))))
	}
	return solved, simd.Mask{}
}

func (s *Solver) openTrial(stuck simd.Mask) {
	if s.trial == nil {
		s.trial = peel.NewLanes(s.graph, s.lanes.Erased.Width)
		s.open = memory.Make[int32](len(s.trial.Erased.Data))
		s.marks = memory.Make[uint64](len(s.open) / 64)
	}
	s.open = s.lanes.Erased.Occupied(stuck, s.marks, s.open)
}

// largeAmong estimates, from a sample of the variables, which stopping sets are more than a few stabilizers, and how
// many variables those have in all.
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
		if size := int(sizes[lane]); size > 32+n/64 {
			large[lane>>6] |= 1 << (lane & 63)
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

// takeFromTrial keeps what the trial has found only where that has the syndrome.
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
