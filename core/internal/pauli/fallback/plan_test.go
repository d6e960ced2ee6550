package fallback_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/fallback"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/testkit/testcode"
)

// fault is an error. Its checks and observables are the bits of numbers, so that a table can hold every shot.
type fault struct {
	checks, observables int
	rate                float64
	// hints has the chance that each herald makes it happen once more.
	hints []float64
}

// problem has an event for each check, and then one for each herald.
type problem struct {
	checks, observables, heralds int
	faults                       []fault
}

func bitsOf(number int) (bits []int32) {
	for i := int32(0); number>>i != 0; i++ {
		if number>>i&1 != 0 {
			bits = append(bits, i)
		}
	}
	return bits
}

func (p *problem) plan(method fallback.Method, effort int) (*fallback.Plan, error) {
	slices.SortFunc(p.faults, func(a, b fault) int { return slices.Compare(bitsOf(a.checks), bitsOf(b.checks)) })
	var n fallback.Noise
	var checks, observables, syndromeMap [][]int32
	for _, f := range p.faults {
		checks, observables, n.Rates = append(checks, bitsOf(f.checks)), append(observables, bitsOf(f.observables)), append(n.Rates, f.rate)
	}
	for check := range int32(p.checks) {
		syndromeMap = append(syndromeMap, []int32{check})
	}
	hints := make([][]int32, p.checks+p.heralds)
	for h := range p.heralds {
		for j, f := range p.faults {
			if f.hints[h] > 0 {
				hints[p.checks+h], n.HintRates = append(hints[p.checks+h], int32(j)), append(n.HintRates, f.hints[h])
			}
		}
	}
	n.Checks, n.Observables = testcode.FromRows(p.checks, checks).Transposed(), testcode.FromRows(p.observables, observables).Transposed()
	n.SyndromeMap, n.Hints = testcode.FromRows(len(hints), syndromeMap), testcode.FromRows(len(p.faults), hints)
	return fallback.NewPlan(n, method, effort, nil)
}

// table has an entry for each syndrome and value of the observables, given the heralds. With a sum for combine that is its
// chance, and with a maximum it is the chance of its likeliest set of faults.
func (p *problem) table(heralds int, combine func(a, b float64) float64) [][]float64 {
	flat := make([]float64, 1<<(p.checks+p.observables))
	flat[0] = 1
	for _, f := range p.faults {
		rate, before := f.rate, slices.Clone(flat)
		for _, h := range bitsOf(heralds) {
			rate = rate*(1-f.hints[h]) + (1-rate)*f.hints[h]
		}
		for i := range flat {
			flat[i] = combine(before[i]*(1-rate), before[i^(f.checks<<p.observables|f.observables)]*rate)
		}
	}
	return slices.Collect(slices.Chunk(flat, 1<<p.observables))
}

const noAnswer = -1

// decodeAll returns the prediction for each syndrome, and its gap if that is wanted.
func (p *problem) decodeAll(t *testing.T, plan *fallback.Plan, heralds int, wantsGaps bool) (predictions []int, gaps []float64) {
	lanes := 1 << p.checks
	width := gf2.Words(lanes)
	block := fallback.Block{
		Events: gf2.NewPlanes(p.checks+p.heralds, width), Syndrome: gf2.NewPlanes(p.checks, width), Predictions: gf2.NewPlanes(p.observables, width),
	}
	if wantsGaps {
		require.NoError(t, plan.PrepareGaps())
		block.Gaps = make([]float64, lanes)
	}
	for lane := range lanes {
		for _, event := range bitsOf(heralds<<p.checks | lane) {
			if block.Events.Flip(event, lane); int(event) < p.checks {
				block.Syndrome.Flip(event, lane)
			}
		}
	}
	impossible := plan.NewSolver(nil).Solve(block, simd.FirstLanes(lanes))
	predictions = make([]int, lanes)
	for lane := range lanes {
		for k := range p.observables {
			predictions[lane] |= int(block.Predictions.Bit(int32(k), lane)) << k
		}
		if impossible.Has(lane) {
			predictions[lane] = noAnswer
		}
	}
	return predictions, block.Gaps
}

// randomProblem has faults of up to so many checks. Some can't happen without a herald, and some are likelier than not.
func randomProblem(rng *rand.Rand, weight int) *problem {
	p := &problem{checks: 2 + rng.IntN(5), observables: 1 + rng.IntN(2), heralds: 2}
	for range p.checks + rng.IntN(2*p.checks) {
		f := fault{rate: []float64{0, 0.7, 0.3, 0.1, 0.1, 0.01}[rng.IntN(6)] * (1 + rng.Float64()/4)}
		for range weight {
			f.checks |= 1 << rng.IntN(p.checks)
		}
		if rng.IntN(3) == 0 {
			f.observables = rng.IntN(1 << p.observables)
		}
		for range p.heralds {
			f.hints = append(f.hints, []float64{0, 0, 0, 0, 0.2, 0.5}[rng.IntN(6)])
		}
		if !slices.ContainsFunc(p.faults, func(g fault) bool { return g.checks == f.checks }) {
			p.faults = append(p.faults, f)
		}
	}
	return p
}

// slack allows for the table by which the solvers combine a rate with a hint.
const slack = 0.05

func TestOnAGraphMatchingPredictsFromTheLikeliestFaults(t *testing.T) {
	rng, possible, impossible := testcode.Rand(1), 0, 0
	for trial := range 400 {
		p, heralds := randomProblem(rng, 2), rng.IntN(4)
		plan, err := p.plan([]fallback.Method{fallback.Matching, fallback.CorrelatedMatching}[trial%2], 1)
		require.NoError(t, err)
		predictions, _ := p.decodeAll(t, plan, heralds, false)
		withGaps, gaps := p.decodeAll(t, plan, heralds, true)
		for syndrome, classes := range p.table(heralds, math.Max) {
			best := slices.Max(classes)
			if best == 0 {
				require.Equal(t, []int{noAnswer, noAnswer}, []int{predictions[syndrome], withGaps[syndrome]})
				impossible++
				continue
			}
			require.InDelta(t, 0, math.Log(best/classes[predictions[syndrome]]), slack)
			require.InDelta(t, 0, math.Log(best/classes[withGaps[syndrome]]), slack)
			classes[withGaps[syndrome]] = 0
			require.LessOrEqual(t, gaps[syndrome], math.Log(best/slices.Max(classes))+slack)
			possible++
		}
	}
	require.Greater(t, min(possible, impossible), 1000)
}

func TestOnAnyMatrixTheSearchSeldomMissesTheLikeliestFaults(t *testing.T) {
	rng, possible, misses := testcode.Rand(2), 0, 0
	for range 400 {
		p, heralds := randomProblem(rng, 4), rng.IntN(4)
		plan, err := p.plan(fallback.Search, 8)
		require.NoError(t, err)
		predictions, _ := p.decodeAll(t, plan, heralds, false)
		for syndrome, classes := range p.table(heralds, math.Max) {
			best := slices.Max(classes)
			if require.Equal(t, best == 0, predictions[syndrome] == noAnswer); best > 0 {
				possible++
				misses += gf2.Count(math.Log(best/classes[predictions[syndrome]]) > slack)
			}
		}
	}
	require.Greater(t, possible, 5000)
	require.Less(t, misses, possible/100)
}

// depolarized has an X, a Y and a Z on each qubit of a CSS code, given by the checks that see its Xs and its Zs. The Y is a
// little less likely, so that it is the one that is taken for a sum.
func depolarized(seenX, seenZ []int, half, logical int) *problem {
	p := &problem{checks: 2 * half, observables: 1}
	for q := range seenX {
		x, z := fault{checks: seenX[q], observables: logical >> q & 1, rate: 0.03}, fault{checks: seenZ[q] << half, rate: 0.03}
		p.faults = append(p.faults, x, z, fault{checks: x.checks | z.checks, observables: x.observables, rate: 0.029})
	}
	return p
}

func TestAutoMatchesASurfaceCodeAndGainsFromItsYs(t *testing.T) {
	seenX, seenZ := make([]int, 9), make([]int, 9)
	for q := range 9 {
		for _, check := range testcode.Surface(3).Checks.ChecksOf(int32(q)) {
			seenX[q] |= 1 << check
			seenZ[q%3*3+2-q/3] |= 1 << check // the other basis is this one, turned by a right angle
		}
	}
	p := depolarized(seenX, seenZ, 4, 0b001_001_001)
	chances, least := p.table(0, func(a, b float64) float64 { return a + b }), 0.0
	for _, classes := range chances {
		least += slices.Min(classes)
	}
	failureRate := func(method, chosen fallback.Method) (rate float64) {
		plan, err := p.plan(method, 1)
		require.NoError(t, err)
		require.Equal(t, chosen, plan.Method)
		require.Equal(t, chosen != fallback.Matching, plan.ReadsEveryCheck())
		predictions, _ := p.decodeAll(t, plan, 0, false)
		for _, f := range p.faults {
			require.Equal(t, f.observables, predictions[f.checks])
		}
		for syndrome, classes := range chances {
			rate += classes[1-predictions[syndrome]]
		}
		return rate
	}
	// The best decoder of one basis knows only the chance of each class, summed over the other basis's syndromes.
	oneBasis := 0.0
	for own := range 16 {
		var classes [2]float64
		for other := range 16 {
			classes[0], classes[1] = classes[0]+chances[other<<4|own][0], classes[1]+chances[other<<4|own][1]
		}
		oneBasis += min(classes[0], classes[1])
	}
	require.InEpsilon(t, oneBasis, failureRate(fallback.Matching, fallback.Matching), 1e-9)
	require.Less(t, failureRate(fallback.Auto, fallback.CorrelatedMatching), oneBasis-(oneBasis-least)/4)
	require.Less(t, failureRate(fallback.Search, fallback.Search), oneBasis*(1+1e-9))
}

// An X on the Steane code's middle qubit has the checks of two other Xs, and with those it makes a logical.
func TestAutoSearchesWhereMatchingWouldMissASingleFault(t *testing.T) {
	seen := []int{1, 2, 3, 4, 5, 6, 7}
	p := depolarized(seen, seen, 3, 0b000_0111)
	plan, err := p.plan(fallback.Auto, 1)
	require.NoError(t, err)
	require.Equal(t, fallback.Search, plan.Method)
	predictions, _ := p.decodeAll(t, plan, 0, false)
	for _, f := range p.faults {
		require.Equal(t, f.observables, predictions[f.checks])
	}
}

func TestMatchingNamesAFaultThatIsNoSumOfEdges(t *testing.T) {
	p := &problem{checks: 3, observables: 1, faults: []fault{{checks: 0b111, observables: 1, rate: 0.1}, {checks: 0b011, rate: 0.1}}}
	_, err := p.plan(fallback.Matching, 1)
	require.ErrorContains(t, err, "its error D0 D1 D2 L0 is not a sum")
	plan, err := p.plan(fallback.Auto, 1)
	require.NoError(t, err)
	require.Equal(t, fallback.Search, plan.Method)
	_, err = p.plan(fallback.Search+1, 1)
	require.ErrorContains(t, err, "the method must be")
}
