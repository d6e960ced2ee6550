package noise

import (
	"math"
	"sync"
)

// Cost is log((1-p)/p) for an error of probability p, in units of 1/Unit. Whole numbers make a shot's result the
// same on every CPU, and even ones let two regions of a matching meet at a whole time.
type Cost = int32

const (
	// Unit is as fine as it can be with the cost of the least float64, 745, still in range.
	Unit = 1 << 20
	// Never is the cost of an error that can't happen.
	Never Cost = math.MaxInt32
)

// CostOf returns the cost of a rate, or 0 if that is over 1/2.
func CostOf(rate float64) Cost {
	if rate == 0 {
		return Never
	}
	// Taken apart, since some versions of math.Log misread the smallest numbers.
	fraction, exponent := math.Frexp(rate)
	return even(max(0, math.Log1p(-rate)-math.Log(fraction)-float64(exponent)*math.Ln2))
}

// QuickCostOf is CostOf to within a few units, in a tenth of the time, for rates that change from shot to shot.
func QuickCostOf(rate float64) Cost {
	var cost [1]Cost
	quickCosts(cost[:], []float64{rate})
	return cost[0]
}

// The table of costs has 2^stepDigits steps for each of that many halvings of the rate, down from 1/2. Below those, the
// 1 - p in a cost no longer counts.
const stepDigits, halvings = 9, 24

const (
	halfBits   = 0x3FE << 52
	lowestBits = halfBits - halvings<<52
	withinStep = 52 - stepDigits
)

// steps has the cost at the start of each, in units of 1/(16 Unit).
var steps = sync.OnceValue(func() *[halvings<<stepDigits + 1]int32 {
	var table [halvings<<stepDigits + 1]int32
	for i := range table {
		rate := math.Float64frombits(lowestBits + uint64(i)<<withinStep)
		table[i] = int32(math.Round(math.Log((1-rate)/rate) * 16 * Unit))
	}
	return &table
})

// quickCosts interpolates in the table, whose index is the leading bits of a rate.
func quickCosts(costs []Cost, rates []float64) {
	table, costs := steps(), costs[:len(rates)]
	for j, rate := range rates {
		place, extra := math.Float64bits(rate)-lowestBits, int64(1<<4)
		if place >= halvings<<52 {
			const ln2 = 11629080 // in the table's units
			exponent := int64(math.Float64bits(rate) >> 52)
			switch {
			case rate >= 0.5:
				costs[j] = 0
				continue
			case rate == 0:
				costs[j] = Never
				continue
			case exponent == 0:
				costs[j] = tiniestCost
				continue
			}
			place, extra = place&(1<<52-1), extra+(lowestBits>>52-exponent)*ln2
		}
		step := place >> withinStep
		below, above := int64(table[step]), int64(table[step+1])
		costs[j] = Cost((extra+below+(above-below)*int64(place>>(withinStep-24)&(1<<24-1))>>24)>>4) &^ 1
	}
}

// tiniestCost stands for that of any rate below 1e-308, which has no full precision anyway.
var tiniestCost = CostOf(math.SmallestNonzeroFloat64)

func even(cost float64) Cost { return 2 * Cost(math.Round(cost*Unit/2)) }

// OneOf is the probability that just one of two independent errors happens.
func OneOf(a, b float64) float64 { return a + b - 2*a*b }

const softStep = Unit / 128

// soft[i] is log(1 + exp(-x)) at x = i·softStep.
var soft = func() (table [2048]Cost) {
	for i := range table {
		table[i] = even(math.Log1p(math.Exp(-float64(i) * softStep / Unit)))
	}
	return table
}()

// softAt clamps by arithmetic, since the compiler would branch for a min that becomes an index.
func softAt(x uint32) Cost {
	step := (uint64(x) + softStep/2) / softStep
	return soft[(step|uint64(int64(uint64(len(soft)-1)-step)>>63))%uint64(len(soft))]
}
