package sim

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"qpeel/core/decode"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/rare/splitting"
	"qpeel/core/internal/support/simd"
	"qpeel/core/tanner"
)

// Rare is a code whose failures are too rare to sample.
type Rare struct {
	decode.Problem
	// Parts is 1, or 2 if the columns are the qubits' X parts and then their Z parts.
	Parts int
	Seed  uint64
}

// Estimates holds the buffers of a call to Split. Each result has a row for each repeat, and a column for each rate.
type Estimates struct {
	// Rates fall, and stay above 0. Each repeat samples Starts erasures at the first, where failures should be common.
	Rates  []float64
	Starts int
	// Repeats are numbered, and each depends only on the code, the seed, Rates, Starts and its number.
	FirstRepeat uint64
	// FailureRates are those of a maximum-likelihood decoder, and have no bias. Survivors counts the starts that each
	// rests on: as many, with equal shares, would leave it as uncertain.
	FailureRates, Survivors []float64
}

func (r Rare) prepare() (*pipeline.Pipeline, splitting.Code, error) {
	peeling, err := decode.NewPeeling(r.Problem)
	switch {
	case err != nil:
		return nil, splitting.Code{}, err
	case r.Observables == nil || r.Checks.Variables() == 0:
		return nil, splitting.Code{}, errors.New("the code needs qubits and observables")
	case r.Parts != 1 && r.Parts != 2 || r.Checks.Variables()%r.Parts != 0:
		return nil, splitting.Code{}, fmt.Errorf("a qubit must have 1 or 2 of the %d columns, not %d", r.Checks.Variables(), r.Parts)
	}
	code := splitting.Code{Checks: r.Checks, Observables: r.Observables, Qubits: r.Checks.Variables() / r.Parts, Parts: r.Parts}
	return (*pipeline.Pipeline)(peeling), code, nil
}

func (e Estimates) check() error {
	for i, rate := range e.Rates {
		if !(rate > 0 && rate <= 1) || i > 0 && rate > e.Rates[i-1] {
			return fmt.Errorf("the rates must fall from 1 or less and stay above 0, but entry %d is %v", i, rate)
		}
	}
	if len(e.Rates) == 0 || len(e.FailureRates)%len(e.Rates) != 0 || len(e.Survivors) != len(e.FailureRates) {
		return errors.New("there must be a rate, and each result needs an entry for each repeat and rate")
	}
	if e.Starts < 1 || e.Starts > 1<<24 || e.Starts%Group != 0 || e.FirstRepeat > 1<<32 {
		return fmt.Errorf("the starts must be a multiple of %d up to 2^24, and the first repeat at most 2^32, but they are %d and %d",
			Group, e.Starts, e.FirstRepeat)
	}
	return nil
}

// Split estimates the failure rates by splitting. It returns the lightest logical that it met, if any, as a row of qubits.
func (r Rare) Split(e Estimates, options decode.Options) (lightest *tanner.Graph, err error) {
	peeling, code, err := r.prepare()
	if err := errors.Join(err, e.check()); err != nil {
		return nil, err
	}
	kept := lightLogicals{most: 1}
	err = peeling.Each(runOf(options), len(e.FailureRates)/len(e.Rates), func(w *pipeline.Workspace, repeat int) error {
		own, lanes, stuck := pipeline.Extra[*splitting.Run](w), w.Lanes(), w.Residual()
		if *own == nil {
			*own = splitting.NewRun(code, w.Stop())
		}
		run, shots := *own, Shots{r.Seed, e.Rates[0], (e.FirstRepeat + uint64(repeat)) * uint64(e.Starts), e.Starts}
		b := block{Shots: shots, qubits: code.Qubits, width: lanes.Erased.Width}
		seed := b.generator(forThinning, 0)
		run.Begin(e.Rates[0], e.Starts, rand.New(rand.NewPCG(seed.A, seed.B)))
		for ; b.first < e.Starts; b.first += peeling.Lanes() {
			b.eraseParts(lanes.Erased, lanes.Value, code.Parts)
			lanes.Peel(w.Stop())
			lanes.Extract(simd.FirstLanes(min(peeling.Lanes(), e.Starts-b.first)), stuck, func(lane int) {
				w.Stop().Poll()
				run.Add(b.first+lane, stuck)
			})
		}
		for i, rate := range e.Rates {
			w.Stop().Poll()
			e.FailureRates[repeat*len(e.Rates)+i], e.Survivors[repeat*len(e.Rates)+i] = run.LowerTo(rate)
		}
		if len(run.Lightest) > 0 {
			kept.add(slices.Clone(run.Lightest))
		}
		return nil
	})
	return kept.matrix(code.Qubits, err)
}

// LightLogicals searches that many random bases, and returns the qubits of up to most logicals, lightest first.
func (r Rare) LightLogicals(tries, most int, options decode.Options) (*tanner.Graph, error) {
	peeling, code, err := r.prepare()
	if tries < 0 || most < 1 {
		err = errors.Join(err, fmt.Errorf("tries must be 0 or more and most 1 or more, but they are %d and %d", tries, most))
	}
	if err != nil {
		return nil, err
	}
	kept := lightLogicals{most: most}
	err = peeling.Each(runOf(options), tries, func(w *pipeline.Workspace, try int) error {
		finder := pipeline.Extra[*splitting.Finder](w)
		if *finder == nil {
			*finder = splitting.NewFinder(code, w.Stop())
		}
		(*finder).Try(rand.New(rand.NewPCG(r.Seed, uint64(try))), kept.heaviest(), kept.add)
		return nil
	})
	return kept.matrix(code.Qubits, err)
}

// lightLogicals keeps the lightest that it is given, in an order that doesn't depend on when each came.
type lightLogicals struct {
	mutex  sync.Mutex
	most   int
	sorted [][]int32
}

func (l *lightLogicals) add(qubits []int32) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	place, isKnown := slices.BinarySearchFunc(l.sorted, qubits, func(a, b []int32) int { return cmp.Or(len(a)-len(b), slices.Compare(a, b)) })
	if !isKnown && place < l.most {
		l.sorted = slices.Insert(l.sorted[:min(len(l.sorted), l.most-1)], place, qubits)
	}
}

func (l *lightLogicals) heaviest() int {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if len(l.sorted) < l.most {
		return math.MaxInt
	}
	return len(l.sorted[l.most-1])
}

func (l *lightLogicals) matrix(qubits int, err error) (*tanner.Graph, error) {
	if err != nil {
		return nil, err
	}
	return tanner.FromRows(qubits, l.sorted)
}
