package frames

import (
	"errors"
	"math"
	"math/bits"

	"qpeel/core/internal/support/memory"
)

// In this file every product is rounded by a conversion, since a CPU that fuses it with a sum would draw other shots.

var errNumbers = errors.New("its probabilities are missing, or not from 0 to 1, or add up to over 1, or an outcome is out of range")

// channel is some outcomes that exclude each other, each a set of bits to flip.
type channel struct {
	// spacing is the mean distance from one fault to the next, before that is rounded down.
	spacing float64
	// slots is Walker's alias table of the outcomes.
	slots []slot
	// chances has that of each slot's own outcome.
	chances []float64
}

type slot struct {
	below      uint64
	own, alias uint32
}

// readChannel reads a count, and then a probability and a set of bits for each outcome. It returns nil if none can happen.
func readChannel(numbers []float64, at, parts int) (*channel, error) {
	if at < 0 || at >= len(numbers) || !(numbers[at] >= 0 && 2*numbers[at] < float64(len(numbers)-at)) {
		return nil, errNumbers
	}
	c, total := &channel{}, 0.0
	var shares []float64
	for i := range int(numbers[at]) {
		chance, flips := numbers[at+1+2*i], numbers[at+2+2*i]
		if !(chance >= 0 && chance <= 1 && flips >= 0 && flips < math.Ldexp(1, parts)) {
			return nil, errNumbers
		}
		if chance > 0 && flips >= 1 {
			c.slots, shares = memory.Append(c.slots, slot{math.MaxUint64, uint32(flips), uint32(flips)}), memory.Append(shares, chance)
			c.chances, total = memory.Append(c.chances, chance), total+chance
		}
	}
	if total > 1+1e-6 { // stim allows a little for rounding too
		return nil, errNumbers
	}
	if total < 1e-200 {
		return nil, nil
	}
	if total < 1 {
		c.spacing = -1 / logOfOneLess(total)
	}
	c.share(shares, total)
	return c, nil
}

// share fills up each slot whose outcome is less likely than the mean with one that is more so.
func (c *channel) share(shares []float64, total float64) {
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

func (c *channel) outcome(random uint64) uint32 {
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
func (c *channel) gap(wait float64) int {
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
