package frames

import (
	"math"
	"math/bits"

	"qpeel/core/internal/program"
	"qpeel/core/internal/support/memory"
)

// In this file every product is rounded by a conversion, since a CPU that fuses it with a sum would draw other shots.

// sampler draws the faults of a program.Channel.
type sampler struct {
	// spacing is the mean distance from one fault to the next, before that is rounded down.
	spacing float64
	// slots is Walker's alias table of the outcomes.
	slots []slot
}

type slot struct {
	below      uint64
	own, alias uint32
}

func newSampler(channel *program.Channel) sampler {
	c, shares := sampler{slots: memory.Make[slot](len(channel.Outcomes))}, memory.Make[float64](len(channel.Outcomes))
	for i, outcome := range channel.Outcomes {
		c.slots[i], shares[i] = slot{math.MaxUint64, outcome.Flips, outcome.Flips}, outcome.Chance
	}
	if channel.Total < 1 {
		c.spacing = -1 / logOfOneLess(channel.Total)
	}
	c.share(shares, channel.Total)
	return c
}

// share fills up each slot whose outcome is less likely than the mean with one that is more so.
func (c *sampler) share(shares []float64, total float64) {
	var small, large []int
	for i := range shares {
		if shares[i] = float64(shares[i] / total * float64(len(shares))); shares[i] < 1 {
			small = append(small, i)
		} else {
			large = append(large, i)
		}
	}
	for len(small) > 0 && len(large) > 0 {
		less, more := small[0], large[0]
		c.slots[less].below, c.slots[less].alias = uint64(math.Ldexp(shares[less], 63))<<1, c.slots[more].own
		if small, shares[more] = small[1:], max(0, shares[more]-(1-shares[less])); shares[more] < 1 {
			small, large = append(small, more), large[1:]
		}
	}
}

func (c *sampler) outcome(random uint64) uint32 {
	i, rest := bits.Mul64(random, uint64(len(c.slots)))
	s := &c.slots[i]
	flips := s.alias
	if rest < s.below {
		flips = s.own
	}
	return flips
}

// farthest is more trials than an instruction has.
const farthest = 1 << 50

// gap turns a wait into the number of trials that pass before the next fault.
func (c *sampler) gap(wait float64) int {
	if trials := wait * c.spacing; trials < farthest {
		return max(0, int(trials))
	}
	return farthest
}

// exponential is minus the logarithm of a uniform number, from a table and a series. It is good to 1e-13.
func exponential(random uint64) float64 {
	u := math.Float64bits(float64(int64(random>>1 | 1)))
	entry := &logTable[u>>44&255]
	r := float64(math.Float64frombits(u&(1<<52-1)|1023<<52)*entry.inverse) - 1
	square := float64(r * r)
	series := r + float64(square*(float64(r*(1.0/3))-0.5-float64(square*0.25)))
	return float64(float64(1023+63-int64(u>>52))*math.Ln2) - entry.log - series
}

// logTable has the middles of 256 steps from 1 to 2.
var logTable = func() (table [256]struct{ inverse, log float64 }) {
	for i := range table {
		middle := float64(513+2*i) / 512
		table[i].inverse, table[i].log = 1/middle, logOfRatio((middle-1)/(middle+1))
	}
	return table
}()

// logOfRatio is log((1+z)/(1-z)), for z from -1/3 to 1/3. math.Log differs between CPUs.
func logOfRatio(z float64) (sum float64) {
	square := float64(z * z)
	for n := 41.0; n > 0; n -= 2 {
		sum = float64(sum*square) + 1/n
	}
	return float64(2 * z * sum)
}

func logOfOneLess(p float64) float64 {
	if p <= 0.5 {
		return logOfRatio(p / (p - 2))
	}
	fraction, exponent := math.Frexp(1 - p)
	return logOfRatio((fraction-1)/(fraction+1)) + float64(float64(exponent)*math.Ln2)
}
