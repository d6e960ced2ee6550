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

// QuickCostOf is CostOf to within a few units, in a tenth of the time, for rates that change from shot to shot.
func QuickCostOf(rate float64) Cost {
	var cost [1]Cost
	quickCosts(cost[:], []float64{rate})
	return cost[0]
}

// quickCosts splits the odds into a power of two and a factor from 1 to 2, whose logarithm it interpolates from a table.
func quickCosts(costs []Cost, rates []float64) {
	const least, half, between = 1 << 52, 0x3FE << 52, 52 - logDigits
	costs = costs[:len(rates)]
	for j, rate := range rates {
		if math.Float64bits(rate)-least >= half-least { // it is 0, too small for its odds to be a number, or from 1/2 up
			costs[j] = CostOf(rate)
			continue
		}
		odds := math.Float64bits((1 - rate) / rate)
		step := odds >> between & (1<<logDigits - 1)
		below, above := logs[step], logs[step+1]
		log := (odds>>52-1023)*logs[1<<logDigits] + below + (above-below)*(odds>>(between-20)&(1<<20-1))>>20
		costs[j] = 2 * Cost((log+logUnit/Unit)/(2*logUnit/Unit))
	}
}

const logDigits, logUnit = 10, 1 << 40

// logs[i] is the logarithm of 1 + i / 2^logDigits, in units of 1/logUnit.
var logs = func() (table [1<<logDigits + 1]uint64) {
	for i := range table {
		table[i] = uint64(math.Log1p(float64(i)/(1<<logDigits)) * logUnit)
	}
	return table
}()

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
