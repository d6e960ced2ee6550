package noise

import "math"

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
