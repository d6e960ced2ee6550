package heralds

import (
	"math"
	"math/bits"
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// MostRank limits the independent errors that may fire one herald.
const MostRank = 16

// tolerance is the share by which chances may differ and still count as equal. stim saves and pickles six digits.
const tolerance = 1e-4

func isClose(a, b float64) bool { return math.Abs(a-b) <= tolerance*max(a, b) }

// Channel is what follows from a herald: one of the outcomes that fire it has happened.
//
// One outcome is the offset. The differences between the outcomes span a group, so the herald stands for the offset plus an
// unknown sum of a basis. The offset is empty for HERALDED_ERASE. It isn't for a channel that never does nothing, nor where
// the herald's own bit is used again: in another detector, in an observable, or to control a gate.
//
// A Channel can be filled again and again, and its lists last until it is.
type Channel struct {
	Offset []int32
	// Members has each distinct outcome less the offset, the offset itself first.
	Members []Member
	// Basis has the lightest members that span the rest. If it has over MostRank, nothing else here means anything.
	Basis [][]int32
	// Total is the chance that the herald fires.
	Total float64
	// IsUniform says that all sums of the basis are equally likely, which makes it a true erasure.
	IsUniform bool

	// flipped holds the members' lists.
	flipped []int32
}

// Member is one outcome of a Channel.
type Member struct {
	Flipped []int32
	Chance  float64
	// weight orders the members, and coordinates has a bit for each vector of some basis that it is the sum of.
	weight      uint64
	coordinates uint32
}

// Clear forgets all outcomes.
func (c *Channel) Clear() { c.Members, c.flipped = c.Members[:0], c.flipped[:0] }

// Add adds an outcome, which flips the sum of two lists.
func (c *Channel) Add(a, b []int32, chance float64) {
	c.Members = memory.Append(c.Members, Member{Flipped: c.sum(a, b), Chance: chance})
}

func (c *Channel) sum(a, b []int32) []int32 {
	before := len(c.flipped)
	c.flipped = sparse.AppendSum(c.flipped, a, b)
	return slices.Clip(c.flipped[before:])
}

// Analyze fills in the rest, with the lightest outcome as the offset. It takes the circuit's number of detectors, and there
// must be an outcome.
func (c *Channel) Analyze(detectors int) {
	c.Offset = nil
	if c.sortAndMerge(detectors); len(c.Members[0].Flipped) > 0 {
		c.moveOffset(0)
		c.sortAndMerge(detectors)
	}
	c.eliminate()
	c.Total = 0
	for _, m := range c.Members {
		c.Total += m.Chance
	}
	fair := math.Ldexp(c.Total, -len(c.Basis))
	c.IsUniform = !slices.ContainsFunc(c.Members, func(m Member) bool { return !isClose(m.Chance, fair) })
}

// IsErasure reports whether it applies a uniformly random member of a group, which may be nothing.
func (c *Channel) IsErasure() bool { return c.IsUniform && len(c.Offset) == 0 }

// IsDepolarizing reports whether the members after the offset are equally likely, and are all the rest of a group.
func (c *Channel) IsDepolarizing() bool {
	return len(c.Members) == 1<<len(c.Basis) && !slices.ContainsFunc(c.Members[1:], func(m Member) bool { return !isClose(m.Chance, c.Members[1].Chance) })
}

// sortAndMerge orders the members by their detectors and then their observables, the fewest first.
func (c *Channel) sortAndMerge(detectors int) {
	for i := range c.Members {
		m := &c.Members[i]
		count := len(m.Flipped)
		for count > 0 && int(m.Flipped[count-1]) >= detectors {
			count--
		}
		m.weight = uint64(count)<<32 | uint64(len(m.Flipped))
	}
	slices.SortFunc(c.Members, func(a, b Member) int {
		if a.weight != b.weight {
			return int(int64(a.weight - b.weight))
		}
		return slices.Compare(a.Flipped, b.Flipped)
	})
	merged := c.Members[:1]
	for _, m := range c.Members[1:] {
		if last := &merged[len(merged)-1]; slices.Equal(last.Flipped, m.Flipped) {
			last.Chance += m.Chance
		} else {
			merged = append(merged, m)
		}
	}
	c.Members = merged
}

// moveOffset makes a member the offset.
func (c *Channel) moveOffset(to int) {
	by := c.Members[to]
	c.Offset = c.sum(c.Offset, by.Flipped)
	for i := range c.Members {
		m := &c.Members[i]
		m.Flipped, m.coordinates = c.sum(m.Flipped, by.Flipped), m.coordinates^by.coordinates
	}
	c.Members[0], c.Members[to] = c.Members[to], c.Members[0]
}

// eliminate is Gaussian elimination on the members' labels, which add up as the members do.
func (c *Channel) eliminate() {
	pivots := make([]uint64, 0, MostRank+1)
	c.Basis = c.Basis[:0]
	for i := 0; i < len(c.Members) && len(pivots) <= MostRank; i++ {
		m := &c.Members[i]
		label := noise.LabelOf(m.Flipped)
		for k, pivot := range pivots {
			if label&pivot&-pivot != 0 {
				label, m.coordinates = label^pivot, m.coordinates|1<<k
			}
		}
		if label != 0 {
			m.coordinates |= 1 << len(pivots)
			pivots, c.Basis = append(pivots, label), append(c.Basis, m.Flipped)
		}
	}
}

// StartFromLikeliest makes the likeliest outcome the offset, so that no other member is likelier than not.
func (c *Channel) StartFromLikeliest() {
	best := 0
	for i, m := range c.Members {
		if m.Chance > c.Members[best].Chance {
			best = i
		}
	}
	c.moveOffset(best)
}

// FalseAlarms returns how much likelier the offset is than the other outcomes, if those are the rest of a uniform group.
func (c *Channel) FalseAlarms() float64 {
	nothing := c.Members[0].Chance
	each := (c.Total - nothing) / max(math.Ldexp(1, len(c.Basis))-1, 1)
	if nothing <= each*(1+tolerance) || slices.ContainsFunc(c.Members[1:], func(m Member) bool { return !isClose(m.Chance, each) }) {
		return 0
	}
	return nothing - each
}

// mostExactRank is that of any channel on two qubits.
const mostExactRank = 4

// AppendRates appends, for each member after the offset, its chance as an independent error once the herald has fired.
//
// The bias of each parity of the outcome is the product of 1 - 2p over the errors that flip that parity, so a Walsh-Hadamard
// transform of the biases' logarithms gives each p. Where no independent errors have the channel's distribution, it gives some
// that come close. For a higher rank it takes the members' own chances, which is right to first order.
func (c *Channel) AppendRates(rates []float64) []float64 {
	var table [1 << mostExactRank]float64
	isExact, size := len(c.Basis) <= mostExactRank, 1<<len(c.Basis)
	if isExact {
		for _, m := range c.Members {
			table[m.coordinates] = m.Chance / c.Total
		}
		table = hadamard(table[:size])
		for parity, bias := range table[:size] {
			if table[parity] = math.Log(math.Abs(bias)); math.Abs(bias) < tolerance {
				table[parity] = math.Log(1e-12)
			}
		}
		table = hadamard(table[:size])
	}
	for _, m := range c.Members[1:] {
		rate := min(m.Chance/c.Total, 0.5)
		if isExact { // what can happen must keep some chance
			rate = max(-math.Expm1(-2*table[m.coordinates]/float64(size))/2, m.Chance/c.Total/1000)
		}
		rates = memory.Append(rates, rate)
	}
	return rates
}

func hadamard(values []float64) (sums [1 << mostExactRank]float64) {
	for i := range values {
		for j, value := range values {
			sums[i] += math.Copysign(1, 0.5-float64(bits.OnesCount(uint(i&j))%2)) * value
		}
	}
	return sums
}
