package splitting

import (
	"math"
	"math/rand/v2"
	"slices"

	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/linear/inactivation"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/tanner"
)

// A step aims for one survivor in e tries. It makes this many for each start, or as little as leastShare of that.
const (
	// Each step thins the erasures so far that about one try in e still fails. It makes triesForAStart tries for each starting
	// erasure, or as little as leastShare of that once most erasures are settled.
	triesForAStart = 12
	leastShare     = 1.0 / 32
)

// emptySpan reduces no row.
var emptySpan span

// Code has Parts columns for each qubit, which are erased together: those of qubit q are q, q + Qubits, and so on.
type Code struct {
	Checks, Observables *tanner.Graph
	Qubits, Parts       int
}

// Run is one independent estimate at a time. It owns its scratch space, so each goroutine needs its own.
type Run struct {
	// Lightest holds the qubits of the lightest logical that this estimate has met.
	Lightest []int32

	code   Code
	stop   *interrupt.Line
	kernel *inactivation.Solver
	random *rand.Rand

	rate, weight, step float64 // weight is the probability that each live erasure stands for
	starts             int
	live, next         population
	settled            []settled
	settledWeight      []float64 // at this rate, by their number of qubits

	zeros, lost    span
	groups, spread []uint64
	kept, placeOf  []int32
	shares         []float64
}

// settled is an erasure that was down to one logical. It fails at a lower rate if all those qubits stay erased, which
// needs no sampling.
type settled struct {
	start, qubits int32
	logWeight     float64 // as it would be at a rate of 1
}

// NewRun returns scratch space for code.
func NewRun(code Code, stop *interrupt.Line) *Run {
	return &Run{code: code, stop: stop, kernel: inactivation.NewSolver(stop), placeOf: memory.Make[int32](code.Qubits)}
}

// Begin starts an estimate from that many erasures of a rate, each of which must then be given to Add.
func (r *Run) Begin(rate float64, starts int, random *rand.Rand) {
	r.rate, r.starts, r.random, r.weight = rate, starts, random, 1/float64(starts)
	r.step = min(0.3, 1/math.Sqrt(float64(r.code.Qubits)))
	r.settled, r.Lightest = r.settled[:0], r.Lightest[:0]
	r.live.clear()
	r.settledWeight = r.settledWeight[:0]
}

// Add takes the stopping set that peeling left of one starting erasure.
func (r *Run) Add(start int, stuck *peel.Residual) {
	columns, dimension := stuck.Variables, 0
	r.groups = r.groups[:0]
	r.kernel.Kernel(&stuck.System, func(words []uint64, count int) {
		r.groups, dimension = append(memory.Reserve(r.groups, len(words)), words...), dimension+count
	})
	if dimension == 0 {
		return
	}
	words, parts, k := gf2.Words(dimension), r.code.Parts, r.code.Observables.Checks()
	qubits := memory.Resize(r.kept, len(columns))[:0]
	r.spread = memory.Zeroed(r.spread, (k+len(columns)*parts)*words)
	flips, rows := r.spread[:k*words], r.spread[k*words:]
	for j, v := range columns {
		qubit, part := v%int32(r.code.Qubits), int(v)/r.code.Qubits
		if place := r.placeOf[qubit]; int(place) >= len(qubits) || qubits[place] != qubit {
			r.placeOf[qubit], qubits = int32(len(qubits)), append(qubits, qubit)
		}
		for w := range words {
			if word := r.groups[w*len(columns)+j]; word != 0 {
				rows[(int(r.placeOf[qubit])*parts+part)*words+w] = word
				for _, o := range r.code.Observables.ChecksOf(v) {
					flips[int(o)*words+w] ^= word
				}
			}
		}
	}
	r.kept = qubits
	r.zeros.reset(words)
	if r.findLost(flips) {
		e := r.live.begin(int32(start), int32(dimension), &r.lost, len(qubits), parts)
		r.live.addQubits(qubits, rows[:len(qubits)*parts*words], &r.zeros)
		r.end(&r.live, e)
	}
}

// findLost reports whether any of the observables' rows is left, modulo the zeros.
func (r *Run) findLost(flips []uint64) bool {
	words := r.zeros.words
	for r.lost.reset(words); len(flips) > 0; flips = flips[words:] {
		r.lost.insert(flips[:words], &r.zeros)
	}
	return len(r.lost.pivots) > 0
}

// end adds an erasure to the population, or settles it if it holds only one logical.
func (r *Run) end(p *population, e erasure) {
	qubits := p.qubits[e.firstQubit:]
	if e.size = int32(len(qubits)); e.dimension > 1 {
		p.erasures = memory.Append(p.erasures, e)
		return
	}
	r.settled = memory.Append(r.settled, settled{e.start, e.size, math.Log(r.weight) - float64(e.size)*math.Log(r.rate)})
	for len(r.settledWeight) <= len(qubits) {
		r.settledWeight = memory.Append(r.settledWeight, 0)
	}
	r.settledWeight[len(qubits)] += r.weight
	if len(r.Lightest) == 0 || len(qubits) < len(r.Lightest) {
		r.Lightest = append(r.Lightest[:0], qubits...)
		slices.Sort(r.Lightest)
	}
	p.rows, p.qubits = p.rows[:e.firstRow], p.qubits[:e.firstQubit]
}

// LowerTo thins down to a rate above 0. It returns the failure rate of a maximum-likelihood decoder there, and the
// number of starts that, with equal shares in it, would leave it as uncertain.
func (r *Run) LowerTo(rate float64) (failureRate, survivors float64) {
	for r.rate > rate && len(r.live.erasures) > 0 {
		r.thinAll(max(rate, r.rate*math.Exp(-r.step)))
	}
	r.shares = memory.Zeroed(r.shares, r.starts)
	for _, e := range r.live.erasures {
		r.shares[e.start] += r.weight * (1 - math.Ldexp(1, -int(e.lost)))
	}
	logRate := math.Log(rate)
	for _, s := range r.settled {
		r.shares[s.start] += math.Exp(s.logWeight+float64(s.qubits)*logRate) / 2
	}
	for _, share := range r.shares {
		failureRate += share
	}
	if failureRate == 0 {
		return 0, 0
	}
	var squares float64
	for _, share := range r.shares {
		squares += share / failureRate * (share / failureRate)
	}
	return failureRate, 1 / squares
}

// liveShare is the share of the estimate that is not settled yet, and so the share of the tries that is still worth making.
func (r *Run) liveShare() float64 {
	live, settled := r.weight*float64(len(r.live.erasures)), math.SmallestNonzeroFloat64
	for _, weight := range r.settledWeight {
		settled += weight
	}
	return max(leastShare, live/(live+settled))
}

func (r *Run) thinAll(rate float64) {
	step, tries := math.Log(r.rate/rate), max(1, int(r.liveShare()*triesForAStart*float64(r.starts))/len(r.live.erasures))
	for qubits, weight := range r.settledWeight {
		r.settledWeight[qubits] = weight * math.Exp(-step*float64(qubits))
	}
	r.rate, r.weight = rate, r.weight/float64(tries)
	r.next.clear()
	survived := 0
	for _, e := range r.live.erasures {
		for try := range tries {
			if try&63 == 0 {
				r.stop.Poll()
			}
			survived += gf2.Count(r.thin(e, step))
		}
	}
	// The next step follows from this one, and so brings no bias. One cut short by a rate that was asked for says little.
	if step > r.step/2 {
		slope := math.Log(float64(tries*len(r.live.erasures)+1)/(float64(survived)+0.5)) / step
		r.step = min(1/slope, 2*r.step, 0.5)
	}
	r.live, r.next = r.next, r.live
}

// thin keeps each qubit with probability exp(-step). It adds what is left of e to the next population, and reports whether that still fails.
func (r *Run) thin(e erasure, step float64) bool {
	words, width := int(e.words), int(e.words)*r.code.Parts
	flips := r.live.rows[e.firstRow:][:int(e.lost)*words]
	rows, qubits := r.live.rows[e.firstRow+len(flips):], r.live.qubits[e.firstQubit:][:e.size]
	r.zeros.reset(words)
	// The gaps between dropped qubits are geometric, so a try costs what it drops.
	for gap := r.random.ExpFloat64() / step; gap < float64(len(qubits)); gap = math.Floor(gap) + 1 + r.random.ExpFloat64()/step {
		for at := int(gap) * width; at < (int(gap)+1)*width; at += words {
			r.zeros.insert(rows[at:at+words], &emptySpan)
		}
		if len(r.zeros.pivots) == int(e.dimension) {
			return false
		}
	}
	if !r.findLost(flips) {
		return false
	}
	left := r.next.begin(e.start, e.dimension-int32(len(r.zeros.pivots)), &r.lost, len(qubits), r.code.Parts)
	r.next.addQubits(qubits, rows[:len(qubits)*width], &r.zeros)
	r.end(&r.next, left)
	return true
}
