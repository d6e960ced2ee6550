package decompose

import (
	"math/bits"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// A search for one error's parts gives up past these. A two-qubit fault in a surface code has four checks.
const (
	mostChecks = 32
	mostTries  = 1 << 14
)

// Edges holds each error as a sum of errors that fire one or two checks of one sector.
type Edges struct {
	// Parts has a list for each error. They share no check, and add up to the error in the observables too.
	Parts sparse.Lists
	// IsMisleading reports that some error's checks are also those of fewer edges with other observables. Matching
	// would get that error wrong even on its own, as it does in the Steane code.
	IsMisleading bool
	// Splits lists the errors with several parts in one sector.
	Splits []int32
}

// partial is a choice of some of an error's parts: edge, and those of the earlier choice.
type partial struct {
	edge, earlier int32
	count         int
	uncovered     uint32
	flips         uint64
	cost          int64
}

type splitter struct {
	*Sectors
	// from lists the edges by their first checks, and ends has the last check of each. At the boundary those are the same.
	from     sparse.Lists
	ends     []int32
	costs    []noise.Cost
	partials []partial
}

// Edges returns nil and an error at fault if that is no such sum.
func (s *Sectors) Edges() (edges *Edges, atFault int32) {
	split := splitter{Sectors: s, ends: memory.Make[int32](len(s.flips)), costs: memory.Make[noise.Cost](len(s.flips))}
	isEdge := func(j int32) bool { return len(s.checksOf(j)) <= 2 && s.isWithinOne(j) }
	var starts sparse.Lists
	for j := range int32(len(s.flips)) {
		if checks := s.checksOf(j); len(checks) > 0 && isEdge(j) {
			starts.Add(checks[0])
			split.ends[j], split.costs[j] = checks[len(checks)-1], noise.CostOf(s.model.Rates[j])
		}
		starts.End()
	}
	split.from.Transpose(starts, len(s.sets))
	edges = &Edges{}
	for j := range int32(len(s.flips)) {
		s.stop.Poll()
		switch {
		case len(s.checksOf(j)) == 0: // no decoder can see it
		case isEdge(j):
			edges.Parts.Add(j)
		case !split.addParts(j, edges):
			return nil, j
		}
		edges.Parts.End()
		if s.shareASector(edges.Parts.Of(j)) {
			edges.Splits = memory.Append(edges.Splits, j)
		}
	}
	return edges, 0
}

func (s *Sectors) shareASector(parts []int32) bool {
	for i, a := range parts {
		for _, b := range parts[:i] {
			if s.sets.Leader(s.checksOf(a)[0]) == s.sets.Leader(s.checksOf(b)[0]) {
				return true
			}
		}
	}
	return false
}

// addParts finds the fewest edges that make up error j, and among those the likeliest, by breadth-first search.
func (s *splitter) addParts(j int32, edges *Edges) bool {
	checks := s.checksOf(j)
	if len(checks) > mostChecks {
		return false
	}
	s.partials = append(s.partials[:0], partial{uncovered: 1<<len(checks) - 1, flips: s.flips[j]})
	best, fewest := 0, len(checks)
	for at := 0; at < len(s.partials) && (best == 0 || s.partials[at].count == s.partials[best].count); at++ {
		switch p := s.partials[at]; {
		case p.uncovered == 0:
			if fewest = min(fewest, p.count); p.flips == 0 && (best == 0 || p.cost < s.partials[best].cost) {
				best = at
			}
		case best == 0 && len(s.partials) < mostTries:
			s.extend(int32(at), checks)
		}
	}
	edges.IsMisleading = edges.IsMisleading || s.partials[best].count > fewest
	for at := int32(best); at != 0; at = s.partials[at].earlier {
		edges.Parts.Add(s.partials[at].edge)
	}
	return best != 0
}

// extend adds every way to cover the first check that a choice leaves uncovered.
func (s *splitter) extend(at int32, checks []int32) {
	p := s.partials[at]
	first := bits.TrailingZeros32(p.uncovered)
	for others := p.uncovered; others != 0; others &= others - 1 {
		second := bits.TrailingZeros32(others)
		for _, edge := range s.from.Of(checks[first]) {
			if s.ends[edge] != checks[second] {
				continue
			}
			s.partials = memory.Append(s.partials, partial{
				edge, at, p.count + 1, p.uncovered &^ (1<<first | 1<<second), p.flips ^ s.flips[edge], p.cost + int64(s.costs[edge]),
			})
		}
	}
}
