package decode

import (
	"errors"
	"fmt"
	"slices"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/fallback"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/simd"
	"qpeel/core/tanner"
)

// Noise describes a circuit's errors, which are independent, and what its detection events say about them.
type Noise struct {
	// Problem has a column for each error, and needs Observables.
	Problem
	// Rates has each error's probability while no herald has fired.
	Rates []float64
	// A shot's syndrome is SyndromeMap·events, modulo 2.
	SyndromeMap *tanner.Graph
	// Hints has a row for each event, with the errors that get another chance to happen when it does. HintRates has
	// that chance for each 1, row by row and in rising order of the columns. An erasure's is 1/2, and none is more.
	Hints     *tanner.Graph
	HintRates []float64
	// Causes may be nil. It has a row for each way in which an event may have come about, with the errors that are then as
	// likely as not. CauseEvents has that event, and CauseRates the cause's chance given it. An event's causes exclude each
	// other, and its hints should be their mean.
	Causes      *tanner.Graph
	CauseEvents []int32
	CauseRates  []float64
}

// Method is how a Fallback decodes. The values are part of the C interface.
type Method int

const (
	// Auto is CorrelatedMatching if the errors decompose into edges without loss, and otherwise Search.
	Auto = Method(fallback.Auto)
	// Matching is minimum-weight perfect matching.
	Matching = Method(fallback.Matching)
	// CorrelatedMatching matches again, so that a Y error's X part tells of its Z part.
	CorrelatedMatching = Method(fallback.CorrelatedMatching)
	// Search is the heuristic of NewSearch.
	Search = Method(fallback.Search)
)

// Fallback predicts the observables of the shots that DecodeEvents leaves unsolved. Any number of goroutines may
// use one at once.
type Fallback struct {
	pipeline *pipeline.Pipeline
	plan     *fallback.Plan
}

// NewFallback returns an error if the method can't decode that noise. effort is that of NewSearch.
func NewFallback(n Noise, method Method, effort int, options Options) (_ *Fallback, err error) {
	defer interrupt.Catch(&err)
	if err := errors.Join(n.check(), checkEffort(effort)); err != nil {
		return nil, err
	}
	checked := fallback.Noise{
		Checks: n.Checks, Observables: n.Observables, SyndromeMap: n.SyndromeMap, Hints: n.Hints, Rates: n.Rates, HintRates: n.HintRates,
		Causes: n.Causes, CauseEvents: n.CauseEvents, CauseRates: n.CauseRates,
	}
	plan, err := fallback.NewPlan(checked, fallback.Method(method), effort, &interrupt.Line{Cancelled: options.Cancelled})
	if err != nil {
		return nil, err
	}
	return &Fallback{pipeline.New(pipeline.Config{Checks: n.SyndromeMap}), plan}, nil
}

func (n *Noise) check() error {
	if n.Checks == nil || n.Observables == nil || n.SyndromeMap == nil || n.Hints == nil {
		return errors.New("the checks, the observables, the syndrome map or the hints are missing")
	}
	if n.SyndromeMap.Checks() != n.Checks.Checks() || n.SyndromeMap.Variables() != n.Hints.Checks() {
		return fmt.Errorf("the syndrome map is %d×%d, but needs a row for each of %d checks and a column for each of the hints' %d rows",
			n.SyndromeMap.Checks(), n.SyndromeMap.Variables(), n.Checks.Checks(), n.Hints.Checks())
	}
	causes := 0
	if n.Causes != nil {
		causes = n.Causes.Checks()
	}
	if len(n.CauseEvents) != causes || slices.ContainsFunc(n.CauseEvents, func(e int32) bool { return e < 0 || int(e) >= n.Hints.Checks() }) {
		return fmt.Errorf("each of the %d causes needs an event below %d", causes, n.Hints.Checks())
	}
	return errors.Join(
		n.checkColumns("causes", n.Causes), noise.CheckRates("the causes' rates", n.CauseRates, causes, 1),
		n.checkColumns("observables", n.Observables), n.checkColumns("hints", n.Hints),
		noise.CheckRates("the error rates", n.Rates, n.Checks.Variables(), 1),
		noise.CheckRates("the hints' rates", n.HintRates, n.Hints.Edges(), 0.5),
	)
}

// Method returns the one in use, which is never Auto.
func (f *Fallback) Method() Method { return Method(f.plan.Method) }

// fallbackSpace is what a Fallback adds to a work space.
type fallbackSpace struct {
	solver *fallback.Solver
	block  fallback.Block
}

// Decode takes rows as DecodeEvents does. For each shot whose status is not Solved it writes a new status, and
// predictions if that is Solved.
func (f *Fallback) Decode(packed bool, events, predictions []byte, status []Status, options Options) error {
	syndromeMap := f.plan.SyndromeMap
	from := gf2.Rows{Name: "detection events", Data: events, Bits: syndromeMap.Variables(), Packed: packed}
	to := gf2.Rows{Name: "predictions", Data: predictions, Bits: f.plan.Observables.Checks(), Packed: packed}
	if err := errors.Join(from.CheckSize(len(status)), to.CheckSize(len(status))); err != nil {
		return err
	}
	return f.pipeline.EachBlock(options.run(), len(status), func(w *pipeline.Workspace, first, count int) error {
		own, width := pipeline.Extra[fallbackSpace](w), f.pipeline.Config().Width
		if own.solver == nil {
			own.block = fallback.Block{
				Events: gf2.NewPlanes(from.Bits, width), Syndrome: gf2.NewPlanes(syndromeMap.Checks(), width), Predictions: gf2.NewPlanes(to.Bits, width),
			}
			own.solver = f.plan.NewSolver(w.Stop())
		}
		var open simd.Mask
		for lane := range count {
			if status[first+lane] != Solved {
				open.Add(lane)
				status[first+lane] = Inconsistent
			}
		}
		if err := own.block.Events.Load(from, first, count); err != nil {
			return err
		}
		pipeline.Multiply(own.block.Syndrome, syndromeMap, own.block.Events)
		clear(own.block.Predictions.Data)
		own.block.Predictions.Drain(open.AndNot(own.solver.Solve(own.block, open)), func(lane int, flips gf2.Vector) {
			to.Write(first+lane, flips)
			status[first+lane] = Solved
		})
		return nil
	})
}
