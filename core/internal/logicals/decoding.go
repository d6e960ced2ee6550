package logicals

import (
	"math"
	"math/bits"
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/search"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// Start is where Decode looks for a logical.
type Start struct {
	// Free lists columns that cost nothing, so that the logical tends to pass them.
	Free []int32
	// Observables is not 0. Each of its bits stands for a sum of observables, and the logical flips that of the lowest.
	Observables uint64
}

// slabChecks is the size of the first slabs. Those of a larger matrix take far longer, and give heavier logicals.
const slabChecks = 512

// Decoder finds the logicals that are too long to grow column by column, or whose errors flip too many detectors. It adds an
// observable to the checks, and decodes a syndrome in which only that check fires (Bravyi et al., arXiv:2308.07915).
//
// A light logical lasts few rounds. So it decodes only a slab of consecutive checks around each start, and takes larger slabs
// if that has no logical. It uses only the columns of the observables' basis.
type Decoder struct {
	*Matrix
	stop *interrupt.Line
	// checkOf numbers the observed detectors, and gives each other the number of the next.
	checkOf []int32
	checks  int32
	// byFirst lists the columns by their first checks.
	byFirst sparse.Lists
	// placeOf has each column's place in the slab in hand, or -1.
	placeOf []int32
	// Work is what is left. A start takes the checks of its slab times the entries, and 5e9 of that about a second.
	Work float64
}

// NewDecoder takes the work that all calls of Decode may do together.
func (m *Matrix) NewDecoder(work float64, stop *interrupt.Line) *Decoder {
	d := &Decoder{Matrix: m, stop: stop, Work: work, checkOf: memory.Make[int32](len(m.IsObserved)), placeOf: memory.Filled[int32](nil, len(m.Columns), -1)}
	for detector, isObserved := range m.IsObserved {
		if d.checkOf[detector] = d.checks; isObserved {
			d.checks++
		}
	}
	var firsts sparse.Lists
	for j := range int32(len(m.Columns)) {
		if m.IsInBasis(j) {
			firsts.Add(d.firstCheck(j))
		}
		firsts.End()
	}
	d.byFirst.Transpose(firsts, int(d.checks)+1)
	return d
}

func (d *Decoder) firstCheck(j int32) int32 {
	if len(d.Columns[j].Detectors) == 0 {
		return 0
	}
	return d.checkOf[d.Columns[j].Detectors[0]]
}

// slab is the checks from first up to end, and one more that is the sum of observables of that bit.
type slab struct{ first, end, bit int32 }

// slabAround returns the one that has a start nearest to its middle, among slabs of that size which overlap by half.
func (d *Decoder) slabAround(start Start, size int32) slab {
	var sum int
	for _, j := range start.Free {
		sum += int(d.firstCheck(j))
	}
	middle := int32(sum / max(1, len(start.Free)))
	first := max(0, min((middle-size/4)/(size/2)*(size/2), d.checks-size))
	return slab{first, min(first+size, d.checks), int32(bits.TrailingZeros64(start.Observables))}
}

// Decode returns the columns of a logical for each start, or nil where it finds none. If the work doesn't suffice for all
// starts, the first ones get it. It tries the very first whatever that takes.
func (d *Decoder) Decode(starts []Start) [][]int32 {
	found, size := memory.Make[[]int32](len(starts)), int32(slabChecks)
	entries := 0
	for _, j := range d.byFirst.Index {
		entries += len(d.Columns[j].Detectors)
	}
	for next, isSpent := 0, false; next < len(starts) && !isSpent; {
		checks := float64(min(size, d.checks))
		work := 1 + checks*checks*float64(entries)/float64(max(1, d.checks))
		// The first group is small, in case that the slabs turn out to be too thin.
		count := min(len(starts)-next, max(1, int(min(d.Work/work, math.MaxInt32))))
		if next == 0 {
			count = min(count, 8)
		}
		d.Work -= float64(count) * work
		d.decodeInSlabs(starts[next:next+count], found[next:], size)
		if next == 0 && size < d.checks && !slices.ContainsFunc(found[:count], func(columns []int32) bool { return columns != nil }) {
			size = int32(min(4*int(size), int(d.checks)))
		} else {
			next, isSpent = next+count, d.Work < work
		}
	}
	return found
}

func (d *Decoder) decodeInSlabs(starts []Start, found [][]int32, size int32) {
	bySlab := map[slab][]int{}
	for i, start := range starts {
		s := d.slabAround(start, size)
		bySlab[s] = memory.Append(bySlab[s], i)
	}
	for s := range bySlab { // in any order, as they share nothing
		model, chosen := d.model(s)
		solver, shots := search.NewPlan(model, 1, d.stop).NewSolver(d.stop), memory.Make[noise.Shot](len(bySlab[s]))
		for n, i := range bySlab[s] {
			shots[n].Events = []int32{0}
			for _, j := range starts[i].Free {
				if d.placeOf[j] >= 0 {
					shots[n].Events = memory.Append(shots[n].Events, int32(model.Checks.Checks())+d.placeOf[j])
				}
			}
			slices.Sort(shots[n].Events)
			shots[n].Events = slices.Compact(shots[n].Events)
		}
		for group := range slices.Chunk(shots, noise.Group) {
			solver.Solve(group)
		}
		for n, i := range bySlab[s] {
			for k := 0; shots[n].IsSolved && k < len(shots[n].Errors); k++ {
				found[i] = toggle(found[i], chosen[shots[n].Errors[k]])
			}
		}
		for _, j := range chosen {
			d.placeOf[j] = -1
		}
	}
}

// model has the observables as check 0, and then the slab's checks. It also returns its columns, and sets their placeOf.
func (d *Decoder) model(s slab) (_ *noise.Model, chosen []int32) {
	columns, rates := sparse.Lists{Start: []int32{0}}, []float64(nil)
	for _, j := range d.byFirst.Index[d.byFirst.Start[s.first]:d.byFirst.Start[s.end+1]] {
		c := &d.Columns[j]
		if len(c.Detectors) > 0 && d.checkOf[c.Detectors[len(c.Detectors)-1]] >= s.end {
			continue
		}
		if c.Observables>>s.bit&1 != 0 {
			columns.Add(0)
		}
		for _, detector := range c.Detectors {
			columns.Add(1 + d.checkOf[detector] - s.first)
		}
		columns.End()
		d.placeOf[j], chosen, rates = int32(len(chosen)), memory.Append(chosen, j), memory.Append(rates, 1/(1+math.Exp(c.Cost)))
	}
	model := noise.ErasureModel(noise.MatrixOf(int(1+s.end-s.first), columns))
	model.Rates = rates
	return model, chosen
}
