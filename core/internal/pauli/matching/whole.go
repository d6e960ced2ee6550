package matching

import (
	"cmp"
	"slices"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// wholeErrors is the errors as they were before they were split into edges.
type wholeErrors struct {
	// alone is the cost of each edge as an error of its own.
	alone []noise.Cost
	// The other errors are sums of edges. sumsWith lists those that each edge is a part of.
	parts, sumsWith sparse.Lists
	rates           []float64
	costs           []noise.Cost
	// columns has the place of each sum among a shot's own rates, in rising order.
	columns []int32
}

// rateOf and costOf take a shot's own rates, or nil.
func (w *wholeErrors) rateOf(sum int32, ownRates []float64) float64 {
	if ownRates != nil {
		return ownRates[w.columns[sum]]
	}
	return w.rates[sum]
}

func (w *wholeErrors) costOf(sum int32, ownRates []float64) noise.Cost {
	if ownRates != nil {
		return noise.QuickCostOf(w.rateOf(sum, ownRates))
	}
	return w.costs[sum]
}

// aloneGiven is alone for a shot with rates of its own. It takes the edge's sources.
func (w *wholeErrors) aloneGiven(sources []int32, ownRates []float64) noise.Cost {
	rate := 0.0
	for _, column := range sources {
		if _, isSum := slices.BinarySearch(w.columns, column); !isSum {
			rate = noise.Either(rate, ownRates[column])
		}
	}
	return noise.QuickCostOf(rate)
}

func newWholeErrors(edges int, parts sparse.Lists, rates []float64) (w wholeErrors) {
	alone := memory.Make[float64](edges)
	w.parts.Start = []int32{0}
	for j, rate := range rates {
		switch own := parts.Of(int32(j)); {
		case len(own) == 1:
			alone[own[0]] = noise.OneOf(alone[own[0]], rate)
		case len(own) > 1 && rate > 0:
			w.parts.AddList(own)
			w.columns = memory.Append(w.columns, int32(j))
			w.rates, w.costs = memory.Append(w.rates, rate), memory.Append(w.costs, noise.CostOf(rate))
		}
	}
	w.sumsWith.Transpose(w.parts, edges)
	w.alone = memory.Make[noise.Cost](edges)
	for edge, rate := range alone {
		w.alone[edge] = noise.CostOf(rate)
	}
	return w
}

// assembler puts edges back together into whole errors.
type assembler struct {
	isLoose []bool
	edges   []int32
	offers  []offer
}

type offer struct {
	saving int64
	sum    int32
}

// add takes edges by their numbers in one graph. One that comes twice cancels.
func (a *assembler) add(edges []int32, offset int32, costs []noise.Cost) {
	a.isLoose = memory.Resize(a.isLoose, len(costs))
	for _, edge := range edges {
		if edge += offset; costs[edge] != 0 {
			a.isLoose[edge], a.edges = !a.isLoose[edge], memory.Append(a.edges, edge)
		}
	}
}

// assemble takes the sums that save most first. It returns the cost and the number of the errors, and forgets the edges.
// costs and ownRates are this shot's, and alone gives what an edge costs by itself.
func (a *assembler) assemble(w *wholeErrors, costs []noise.Cost, ownRates []float64, alone func(edge int32) int64) (cost int64, count int) {
	saving := func(sum int32) int64 {
		total := -int64(w.costOf(sum, ownRates))
		if total == -neverCost {
			return 0
		}
		for _, part := range w.parts.Of(sum) {
			switch {
			case a.isLoose[part]:
				total += alone(part)
			case costs[part] != 0:
				return 0
			}
		}
		return total
	}
	a.offers = a.offers[:0]
	for _, edge := range a.edges {
		for _, sum := range w.sumsWith.Of(edge) {
			if saves := saving(sum); saves > 0 {
				a.offers = memory.Append(a.offers, offer{saves, sum})
			}
		}
	}
	slices.SortFunc(a.offers, func(x, y offer) int { return cmp.Or(cmp.Compare(y.saving, x.saving), cmp.Compare(x.sum, y.sum)) })
	for _, o := range a.offers {
		if saving(o.sum) > 0 {
			cost, count = cost+int64(w.costOf(o.sum, ownRates)), count+1
			for _, part := range w.parts.Of(o.sum) {
				a.isLoose[part] = false
			}
		}
	}
	for _, edge := range a.edges {
		cost += alone(edge) * int64(gf2.Count(a.isLoose[edge]))
		count += gf2.Count(a.isLoose[edge])
		a.isLoose[edge] = false
	}
	a.edges = a.edges[:0]
	return cost, count
}
