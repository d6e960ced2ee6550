package windows

import (
	"math"
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
	"qpeel/core/tanner"
)

// LogicalFinder returns sets of a model's errors that flip an observable and no check: one for each observable that has
// any. Heavy ones do no harm but to make the windows longer.
type LogicalFinder func(model *noise.Model) [][]int32

const (
	// thinnestSlab is the number of levels in which logicals are looked for first.
	thinnestSlab = 4
	// mostObservables bounds the time spent on a code with hundreds. The logicals of any one already bound its distance.
	mostObservables = 16
	// evenRate is given to every error, so that the cheapest logical is the one with the fewest.
	evenRate = 0.001
	// unknown is the bound of an observable for which no logical has been found.
	unknown = math.MaxInt32
)

// Buffer returns how many levels a window must look past the errors that it commits, so as to keep the code's distance. It
// returns 0 for a model that is too small for windows.
//
// A window's answer differs from the true errors by closed loops, which decoding the whole would suffer too, and by
// chains that leave through the window's open end. A chain from a committed error through b levels to that end has at
// least b + 1 errors. If that is the distance or more, it takes as many faults to mislead the window as to mislead any
// decoder. Where rates differ, the chain must also cost as much as a logical.
//
// Observables may have different distances, and the largest counts. If the logicals of one run the length of the matrix,
// the buffer does too.
func Buffer(model *noise.Model, find LogicalFinder) int {
	if model.Checks.Checks() <= wholeChecks {
		return 0
	}
	sampled, observables := *model, sampleObservables(model)
	sampled.Observables = observables
	c := cutter{model: &sampled, levels: findLevels(model.Checks)}
	if observables.Checks() == 0 {
		return max(1, c.guessDistance()-1)
	}
	// For each observable, a chain of so many levels has as many errors, or costs as much, as the best logical so far.
	byCount, byCost := memory.Filled(nil, observables.Checks(), unknown), memory.Filled(nil, observables.Checks(), unknown)
	longest := 2
	for k := range int32(observables.Checks()) {
		centre, isSeen := c.widestLevelOf(observables.VariablesOf(k))
		if !isSeen {
			continue
		}
		// One slab often serves many observables.
		isKnown := byCount[k] != unknown
		// A level is not flat in time, so a light logical may span as many levels as it has errors.
		for thickness := thinnestSlab; !isKnown && thickness/2 < byCount[k] && leastWindows*thickness <= c.count(); thickness *= 2 {
			slab, crossingCost := c.slab(centre, thickness)
			boundChains(byCost, slab, crossingCost, find)
			slab.Rates = memory.Filled(slab.Rates, len(slab.Rates), evenRate)
			boundChains(byCount, slab, noise.CostOf(evenRate), find)
		}
		if longest = max(longest, byCount[k]); byCost[k] != unknown { // some logicals take heralded errors
			longest = max(longest, byCost[k])
		}
	}
	return min(longest-1, c.count())
}

// sampleObservables returns up to mostObservables of those that some error flips, evenly spread.
func sampleObservables(model *noise.Model) *tanner.Graph {
	var flipped [][]int32
	for k := int32(0); model.Observables != nil && int(k) < model.Observables.Checks(); k++ {
		if row := model.Observables.VariablesOf(k); len(row) > 0 {
			flipped = memory.Append(flipped, row)
		}
	}
	rows, count := sparse.Lists{Start: []int32{0}}, min(len(flipped), mostObservables)
	for i := range count {
		rows.AddList(flipped[i*len(flipped)/count])
	}
	return noise.MatrixOf(len(model.Rates), rows).Transposed()
}

// boundChains lowers the observables' bounds to the number of levels, at crossingCost each, that a logical pays for.
func boundChains(bounds []int, slab *noise.Model, crossingCost noise.Cost, find LogicalFinder) {
	for _, logical := range find(slab) {
		cost, isFlipped := int64(0), map[int32]bool{}
		for _, j := range logical {
			cost += int64(noise.CostOf(slab.Rates[j]))
			for _, k := range slab.Observables.ChecksOf(j) {
				isFlipped[k] = !isFlipped[k]
			}
		}
		for k, isOdd := range isFlipped {
			if isOdd {
				bounds[k] = min(bounds[k], int(min(cost/max(int64(crossingCost), 1), unknown-1)))
			}
		}
	}
}

// guessDistance serves a model without observables, which doesn't say what a logical is. A topological code's distance is
// about the number of steps across one level, and that of the usual other codes is under the root of their qubits.
func (c *cutter) guessDistance() int {
	widest := 0
	for level := range c.count() {
		if c.isWider(level, widest) {
			widest = level
		}
	}
	slab, _ := c.slab(widest, 2)
	across := findLevels(slab.Checks)
	return max(across.count()+1, int(math.Sqrt(float64(2*c.width(widest)+1))))
}

// widestLevelOf returns where the code is largest, of the levels in which some columns start. It fails if none has a check.
func (c *cutter) widestLevelOf(columns []int32) (widest int, exists bool) {
	for _, j := range columns {
		if c.startOf[j] == noise.Dropped {
			continue
		}
		if next, _ := slices.BinarySearch(c.starts, c.startOf[j]+1); !exists || c.isWider(next-1, widest) {
			widest, exists = next-1, true
		}
	}
	return widest, exists
}

// isWider compares two levels. In a tie it prefers the one nearer the middle, as the ends are not typical.
func (l *levels) isWider(a, b int) bool {
	offCentre := func(level int) int { return max(2*level-l.count(), l.count()-2*level) }
	return l.width(a) > l.width(b) || l.width(a) == l.width(b) && offCentre(a) < offCentre(b)
}

// slab returns the model of the errors that lie wholly within some levels, and the least cost of one that joins two of those.
func (c *cutter) slab(centre, thickness int) (slab *noise.Model, crossingCost noise.Cost) {
	first := max(0, min(centre-thickness/2, c.count()-thickness))
	last := min(first+thickness, c.count())
	start, end, graph := c.starts[first], c.starts[last], c.model.Checks
	columns, flips := sparse.Lists{Start: []int32{0}}, sparse.Lists{Start: []int32{0}}
	slab, crossingCost = &noise.Model{}, noise.Never
	for level := first; level < last; level++ {
		for place := c.starts[level]; place < c.starts[level+1]; place++ {
			for _, j := range graph.VariablesOf(c.order[place]) {
				reaches := func(limit int32) bool {
					return slices.ContainsFunc(graph.ChecksOf(j), func(check int32) bool { return c.placeOf[check] >= limit })
				}
				if c.startOf[j] != place || reaches(end) {
					continue
				}
				if reaches(c.starts[level+1]) {
					crossingCost = min(crossingCost, noise.CostOf(c.model.Rates[j]))
				}
				for _, check := range graph.ChecksOf(j) {
					columns.Add(c.placeOf[check] - start)
				}
				columns.End()
				flips.AddList(c.model.Observables.ChecksOf(j))
				slab.Rates = memory.Append(slab.Rates, c.model.Rates[j])
			}
		}
	}
	slab.Checks, slab.Observables = noise.MatrixOf(int(end-start), columns), noise.MatrixOf(c.model.Observables.Checks(), flips)
	return slab, crossingCost
}
