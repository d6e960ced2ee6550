package sliding

import (
	"slices"

	"qpeel/core/internal/circuit"
	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/echelon"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/support/sparse"
	"qpeel/core/tanner"
)

// erasureSolver decodes erasures exactly, however far a cluster of them reaches.
//
// What peeling finds is true of every solution, so it is safe to commit. The columns of the commit region that it leaves go
// through Gaussian elimination, one shot at a time. That meets the checks of the commit region, and leaves a few sums of
// columns that flip only later ones. Those are still undecided, so the shot takes them into the next window.
type erasureSolver struct {
	*shape
	observables int
	// checks has the erased columns, and then two for each row that is carried in. They are erased where an undecided sum
	// flips that row, which keeps it from being peeled.
	checks                                       *tanner.Graph
	syndromeMap, erasureMap, conjunctions, flips *tanner.Graph
	wave                                         peel.Wave
	// isCommitted marks the columns that start in the commit region.
	isCommitted gf2.Vector
}

func newErasureSolver(p *part, observables int) *erasureSolver {
	s := &erasureSolver{shape: &p.shape, observables: observables, conjunctions: p.conjunctions(), flips: p.erasedFlips(observables)}
	clipped := func(l sparse.Lists) sparse.Lists {
		return sparse.Lists{Start: slices.Clip(l.Start), Index: slices.Clip(l.Index)}
	}
	columns, erasers := clipped(p.erased), clipped(p.erasers)
	// The rows that are held back have events of their own, after all others.
	for i := range int32(2 * p.carriedIn) {
		columns.AddList([]int32{i / 2})
		erasers.AddList([]int32{int32(p.events()) + i/2})
	}
	s.checks, _ = p.matrices(columns, observables)
	s.syndromeMap, s.erasureMap, s.wave = rowsOf(p.events(), p.flips), rowsOf(p.events()+p.carriedIn, erasers), peel.NewWave(s.checks)
	s.isCommitted = memory.Make[uint64](gf2.Words(columns.Len()))
	for j := range int32(p.erased.Len()) {
		s.isCommitted.Add(int(j), uint8(gf2.Count(p.erased.Of(j)[0] < p.committed)))
	}
	return s
}

type erasureSpace struct {
	*erasureSolver
	stop                  *interrupt.Line
	planes, lost, answers *gf2.Planes
	lanes                 *peel.Lanes
	left                  gf2.Ones
	basis                 echelon.Basis
}

func (s *erasureSolver) newSpace(w *pipeline.Workspace) space {
	return &erasureSpace{
		erasureSolver: s, stop: w.Stop(), lanes: peel.NewLanes(s.checks, simd.Wide), basis: echelon.Basis{FirstObservable: firstObservable},
		planes: gf2.NewPlanes(s.events()+s.carriedIn, simd.Wide), lost: gf2.NewPlanes(s.inputs.reports, simd.Wide),
		answers: gf2.NewPlanes(s.observables+s.carriedOut, simd.Wide),
	}
}

func (s *erasureSpace) inputs() (events, lost *gf2.Planes) { return s.planes, s.lost }

func (s *erasureSpace) solve(chosen simd.Mask, _ bool, undecided, next *columnsByLane) (flips *gf2.Planes, unexplained, unsolved simd.Mask) {
	circuit.Conjoin(s.conjunctions, s.shape.inputs.detectors+s.carriedIn, s.planes, s.lost)
	s.holdBack(undecided)
	syndrome := s.lanes.Syndrome
	pipeline.Multiply(syndrome, s.syndromeMap, s.planes)
	s.lanes.Follow(s.wave, func(first, end int32) { pipeline.AnyOfRows(s.lanes.Erased, s.erasureMap, s.planes, first, end) })
	pipeline.Multiply(s.answers, s.flips, s.lanes.Value)

	// The buffer's rows have served peeling. From here on they collect what elimination carries out.
	buffer := syndrome.Data[int(s.committed)*simd.Wide:]
	clear(buffer)
	s.left.Look(s.lanes.Erased, s.isCommitted, chosen)
	for lane := range chosen.All {
		s.stop.Poll()
		undecided.each(lane, s.basis.Add)
		for _, j := range s.left.Of(lane) {
			s.basis.Add(s.erased.Of(j))
		}
		s.basis.Reduce(lane, syndrome, s.answers, s.committed, func(column []int32) {
			if column[0] < firstObservable { // a hidden logical may as well stay as it is
				next.add(lane, column, s.committed)
			}
		})
	}
	carried := s.answers.Data[s.observables*simd.Wide:][:s.carriedOut*simd.Wide]
	simd.Xor(carried, carried, buffer)
	for row := range int(s.committed) {
		unsolved = unsolved.Or(simd.Mask(syndrome.Plane(row)))
	}
	return s.answers, unsolved.And(chosen), unsolved.And(chosen)
}

// holdBack writes the events of the rows that undecided sums flip.
func (s *erasureSpace) holdBack(undecided *columnsByLane) {
	first := s.events()
	clear(s.planes.Data[first*simd.Wide:])
	for lane := range undecided.lanes.All {
		undecided.each(lane, func(column []int32) {
			for _, row := range column {
				if row < firstObservable {
					s.planes.Plane(first + int(row))[lane>>6] |= 1 << (lane & 63)
				}
			}
		})
	}
}

// columnsByLane holds a few columns for each shot.
type columnsByLane struct {
	// lanes has those that have any. Each one's list has the length of a column, then the column, and so on.
	lanes simd.Mask
	lists [64 * simd.Wide][]int32
}

// add numbers the column's rows anew, from first on.
func (c *columnsByLane) add(lane int, column []int32, first int32) {
	if !c.lanes.Has(lane) {
		c.lists[lane] = c.lists[lane][:0]
		c.lanes.Add(lane)
	}
	list := append(memory.Reserve(c.lists[lane], 1+len(column)), int32(len(column)))
	for _, entry := range column {
		if entry < firstObservable {
			entry -= first
		}
		list = append(list, entry)
	}
	c.lists[lane] = list
}

func (c *columnsByLane) each(lane int, visit func(column []int32)) {
	for list := c.lists[lane]; c.lanes.Has(lane) && len(list) > 0; list = list[1+list[0]:] {
		visit(list[1 : 1+list[0]])
	}
}
