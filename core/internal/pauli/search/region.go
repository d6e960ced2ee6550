package search

import (
	"math/bits"
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

const (
	// Belief propagation is unsure of a column whose belief is within 1 of 0, which is unsureWithin in its units.
	unsureWithin = 32
	// A region has leastChecks, and checksForASeed more for each seed. A second one has checksForAChain for each column that it
	// is about. With fewer of those, surface and colour codes lose distance.
	leastChecks, checksForASeed, checksForAChain = 32, 4, 64
	// A region saves too little unless the matrix has this many checks for each of its own.
	checksForARegion = 3
	// A check on this many times the usual number of columns, such as a forced observable, is near everything.
	crowdedRow = 8
)

// region solves a shot in time that follows its hard spots. The errors that belief propagation is sure of are kept. The
// checks where it is not are the seeds of a region, which grows along the likeliest columns. The columns that lie wholly
// inside make a small matrix, and elimination and descent work on that alone.
type region struct {
	*matrix
	stop    *interrupt.Line
	shot    *problem
	ranking *ranking
	lane    int

	// errors is the answer so far, and isOdd marks the defects that it leaves.
	errors []int32
	isOdd  []bool
	// firstSize is the number of checks in the shot's first region.
	firstSize int

	// checks lists those of the region, and placeOf has 1 + each one's place there. inside lists its columns.
	seeds, checks, placeOf, inside []int32
	// A column's visit is about this region if it has the present clock.
	visits []visit
	clock  uint32
	// The columns that lead out of the region wait in lists, by their beliefs in steps of 1/2. heads has the first of each
	// list, and bit i of waiting is set if list i has any.
	heads   [64]int32
	waiting uint64

	// The small matrix has the columns of inside, the likeliest first.
	small        problem
	smallColumns sparse.Lists
	order, found []int32
	basis        basis
}

type visit struct {
	clock uint32
	// outside counts the column's checks that are not in the region, and next is the column after it in its list.
	outside, next int32
}

// solve writes an answer over errors, and fails if a region would be too large. The ranking must have chosen the columns
// whose beliefs are below unsureWithin.
func (r *region) solve(m *matrix, shot *problem, ranking *ranking, lane int, errors []int32) (_ []int32, isSolved bool) {
	if len(shot.free) > m.table.Checks.Checks() { // So many erasures leave doubt everywhere.
		return errors, false
	}
	r.matrix, r.shot, r.ranking, r.lane, r.errors = m, shot, ranking, lane, errors[:0]
	if r.believe(); r.solveAround(leastChecks + checksForASeed*len(r.seeds)) {
		r.firstSize = len(r.checks)
		isSolved = r.solveAround(checksForAChain * r.sowUnsupported())
	}
	return r.errors, isSolved
}

// believe takes the columns that are likelier than not. The seeds are the defects that they leave, and the checks of the
// columns that belief propagation is unsure of.
func (r *region) believe() {
	r.clear()
	r.isOdd = memory.Zeroed(r.isOdd, r.table.Checks.Checks())
	r.flip(r.shot.defects)
	for _, j := range r.ranking.likeliest(r.lane) {
		if r.belief(j) < 0 && r.shot.costs[j] != noise.Never {
			r.errors = memory.Append(r.errors, j)
			r.flip(r.columns.Of(j))
		}
		if r.belief(j) > -unsureWithin {
			r.sow(r.columns.Of(j)...)
		}
	}
	for c, isOdd := range r.isOdd {
		if isOdd {
			r.sow(int32(c))
		}
	}
}

// sowUnsupported starts a new region at the answer's columns that belief propagation found little evidence for, and counts
// those. Such a column may be part of a long chain, and the right answer another chain that left the first region.
func (r *region) sowUnsupported() (count int) {
	r.clear()
	for _, j := range r.errors {
		belief, cost := r.belief(j), r.shot.costs[j]
		if cost > 0 && belief > doubtedAbove && 4*int32(belief) > 3*(cost>>beliefShift) {
			r.sow(r.columns.Of(j)...)
			count++
		}
	}
	return count
}

func (r *region) belief(j int32) int16 { return r.ranking.means[j][r.lane] }

// solveAround grows the region from its seeds to that many checks, or more if it takes more to explain them.
func (r *region) solveAround(size int) bool {
	if len(r.seeds) == 0 {
		return true
	}
	for ; checksForARegion*size <= min(r.table.Checks.Checks(), basisChecks) && r.grow(size); size *= 2 {
		if r.solveInside(0) {
			return true
		}
	}
	return false
}

// solveInside replaces the answer's columns inside the region by others that explain its defects too, if there are any.
// held is 0, or one bit of the columns' flips, whose sum is then kept as it is.
func (r *region) solveInside(held uint64) bool {
	inside := r.ranking.sort(r.inside, r.lane)
	r.cutOut(inside, held)
	r.basis.turnTo(len(r.checks)+1, r.smallColumns, r.stop)
	if !r.basis.eliminate(&r.small, r.order, enoughColumns*len(r.checks)/100) {
		return false
	}
	r.basis.descend(&r.small, r.order)
	r.found = r.basis.correction(r.found[:0])
	for _, i := range r.found {
		r.errors = memory.Append(r.errors, inside[i])
		r.flip(r.columns.Of(inside[i]))
	}
	return true
}

// refine makes a rival cheaper around the logical by which it differs from the answer, and keeps it a rival.
func (r *region) refine(m *matrix, shot *problem, ranking *ranking, lane int, rival, logical []int32) []int32 {
	r.matrix, r.shot, r.ranking, r.lane, r.errors = m, shot, ranking, lane, rival
	r.clear()
	r.isOdd = memory.Zeroed(r.isOdd, r.table.Checks.Checks())
	for _, j := range logical {
		r.sow(r.columns.Of(j)...)
	}
	if flips := m.flipsOf(logical); r.grow(leastChecks + checksForASeed*len(r.seeds)) {
		r.solveInside(flips & -flips) // The columns that it gives up are one way, so it finds one.
	}
	return r.errors
}

// clear leaves the region empty, and without seeds.
func (r *region) clear() {
	r.placeOf = memory.Zeroed(r.placeOf, r.table.Checks.Checks())
	if r.clock++; r.clock == 1<<31 || len(r.visits) < r.columns.Len() {
		r.visits, r.clock = memory.Zeroed(r.visits, max(r.columns.Len(), len(r.visits))), 1
	}
	r.seeds, r.checks, r.inside, r.waiting = r.seeds[:0], r.checks[:0], r.inside[:0], 0
}

func (r *region) sow(checks ...int32) {
	for _, c := range checks {
		if r.placeOf[c] == 0 {
			r.placeOf[c], r.seeds = isSeed, memory.Append(r.seeds, c)
		}
	}
}

// isSeed is the place of a seed until it is added.
const isSeed = -1

func (r *region) flip(checks []int32) {
	for _, c := range checks {
		r.isOdd[c] = !r.isOdd[c]
	}
}

// grow adds the seeds, and then the checks of the likeliest column that leads out, until the region has that many.
// It fails if it comes to a crowded row.
func (r *region) grow(size int) bool {
	isLocal := r.add(r.seeds)
	for isLocal && len(r.checks) < size && r.waiting != 0 {
		list := bits.TrailingZeros64(r.waiting)
		j := r.heads[list]
		if r.heads[list] = r.visits[j].next; r.heads[list] == noise.Dropped {
			r.waiting &^= 1 << list
		}
		isLocal = r.add(r.columns.Of(j))
	}
	return isLocal
}

func (r *region) add(checks []int32) (isLocal bool) {
	graph, visits, means, lane := r.table.Checks, r.visits, r.ranking.means, r.lane&(lanes-1)
	for _, c := range checks {
		if r.placeOf[c] > 0 {
			continue
		}
		row := graph.VariablesOf(c)
		if len(row)*graph.Checks() > crowdedRow*graph.Edges() {
			return false
		}
		r.checks = memory.Append(r.checks, c)
		r.placeOf[c] = int32(len(r.checks))
		inside := memory.Reserve(r.inside, len(row))
		for _, j := range row {
			own := &visits[j]
			if own.clock != r.clock {
				list := min(max(means[j][lane], 0)>>4, 63)
				*own = visit{r.clock, int32(len(r.columns.Of(j))), r.heads[list]}
				if r.waiting>>list&1 == 0 {
					own.next = noise.Dropped
				}
				r.heads[list], r.waiting = j, r.waiting|1<<list
			}
			if own.outside--; own.outside == 0 {
				inside = append(inside, j)
			}
		}
		r.inside = inside
	}
	return true
}

// cutOut makes the small matrix. The answer gives up its columns that are inside. After the region's checks
// comes one more, on the columns whose flips have the held bit.
func (r *region) cutOut(inside []int32, held uint64) {
	isHeld := func(j int32) bool { return held != 0 && r.flips[j]&held != 0 }
	isHeldOdd := false
	r.errors = slices.DeleteFunc(r.errors, func(j int32) bool {
		isInside := r.visits[j].clock == r.clock && r.visits[j].outside == 0
		if isInside {
			r.flip(r.columns.Of(j))
			isHeldOdd = isHeldOdd != isHeld(j)
		}
		return isInside
	})
	small, columns := &r.small, &r.smallColumns
	small.costs, small.defects, small.free = memory.Resize(small.costs, len(inside)), small.defects[:0], small.free[:0]
	for place, c := range r.checks {
		if r.isOdd[c] {
			small.defects = memory.Append(small.defects, int32(place))
		}
	}
	if isHeldOdd {
		small.defects = memory.Append(small.defects, int32(len(r.checks)))
	}
	r.order, columns.Start, columns.Index = memory.Resize(r.order, len(inside)), memory.Zeroed(columns.Start, len(inside)+1), columns.Index[:0]
	for i, j := range inside {
		if r.order[i], small.costs[i] = int32(i), r.shot.costs[j]; small.costs[i] == 0 {
			small.free = memory.Append(small.free, int32(i))
		}
		for _, c := range r.columns.Of(j) {
			columns.Add(r.placeOf[c] - 1)
		}
		if isHeld(j) {
			columns.Add(int32(len(r.checks)))
		}
		columns.Start[i+1] = int32(len(columns.Index))
	}
}
