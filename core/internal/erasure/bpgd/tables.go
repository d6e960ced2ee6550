package bpgd

import (
	"math"
	"sync"
)

// A bit's log-likelihood ratio is log(P(0)/P(1)), and its bias is P(0) − P(1) = tanh(ratio/2). Ratios add at a
// variable, and biases multiply at a check. The tables convert between them, by linear interpolation.
const (
	mostRatio    = 30 // beyond this, float64 can hardly tell a bias from 1
	stepsPerUnit = 32

	// The other way, the table is indexed by the leading bits of the doubt, 1 − |bias|, from 2^-octaves to 1.
	octaves      = 42
	mantissaBits = 5
	leastDoubt   = 1.0 / (1 << octaves)
	droppedBits  = 52 - mantissaBits
	firstIndex   = (1023 - octaves) << mantissaBits
)

// segment is a line from (start, value) on.
type segment struct{ start, value, slope float64 }

func (s *segment) at(x float64) float64 { return s.value + float64(s.slope*(x-s.start)) }

type tables struct {
	biases [mostRatio*stepsPerUnit + 1]segment
	ratios [octaves<<mantissaBits + 1]segment
}

var sharedTables = sync.OnceValue(func() *tables {
	t := new(tables)
	for i := range t.biases {
		ratio := float64(float64(i) / stepsPerUnit)
		grown := expMinusOne(ratio)
		t.biases[i] = segment{start: ratio, value: grown / (grown + 2)}
	}
	for i := range t.ratios {
		doubt := math.Float64frombits(uint64(firstIndex+i) << droppedBits)
		t.ratios[i] = segment{start: doubt, value: logarithm((2 - doubt) / doubt)}
	}
	connect(t.biases[:])
	connect(t.ratios[:])
	return t
})

func connect(segments []segment) {
	for i, next := range segments[1:] {
		segments[i].slope = (next.value - segments[i].value) / (next.start - segments[i].start)
	}
}

// bias is tanh(ratio/2).
func (t *tables) bias(ratio float64) float64 {
	size := math.Abs(ratio)
	if size > mostRatio {
		size = mostRatio
	}
	return math.Copysign(t.biases[int(size*stepsPerUnit)].at(size), ratio)
}

// ratio is 2·atanh(bias), for a bias from -1 to 1.
func (t *tables) ratio(bias float64) float64 {
	doubt := 1 - math.Abs(bias)
	if doubt < leastDoubt {
		doubt = leastDoubt
	}
	return math.Copysign(t.ratios[math.Float64bits(doubt)>>droppedBits-firstIndex].at(doubt), bias)
}

// expMinusOne sums Taylor's series, for x from 0 to mostRatio.
func expMinusOne(x float64) (sum float64) {
	for k, term := 2.0, x; sum+term != sum; k++ {
		sum += term
		term = term * x / k
	}
	return sum
}

// logarithm sums the series of 2·atanh((x−1)/(x+1)), for x of 1 or more.
func logarithm(x float64) float64 {
	fraction, exponent := math.Frexp(x)
	s := (fraction - 0.5) / (fraction + 0.5)
	var sum float64
	for k, power := 1.0, s; sum+power/k != sum; k += 2 {
		sum += power / k
		power *= s * s
	}
	return float64(2*sum) + float64(float64(exponent-1)*math.Ln2)
}
