package decode

import (
	"errors"
	"fmt"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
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
}

// Fallback predicts the observables of the shots that DecodeEvents leaves unsolved. Any number of goroutines may
// use one at once.
type Fallback struct {
	pipeline *pipeline.Pipeline
	method   Method
	plan     noise.Plan
	// observables has a column for each of the plan's errors.
	observables *tanner.Graph
	events      int
	// usual is what the errors that are likelier than not do to the observables.
	usual gf2.Vector
}

// NewFallback returns an error if the method can't decode that noise. effort is that of NewSearch.
func NewFallback(n Noise, method Method, effort int, options Options) (_ *Fallback, err error) {
	defer interrupt.Catch(&err)
	if err := errors.Join(n.check(), checkEffort(effort)); err != nil {
		return nil, err
	}
	model := &noise.Model{Checks: n.Checks, Observables: n.Observables, HintRates: n.HintRates}
	for event := range int32(n.Hints.Checks()) {
		model.Flips.AddList(n.SyndromeMap.ChecksOf(event))
		model.Hints.AddList(n.Hints.VariablesOf(event))
	}
	f := &Fallback{
		pipeline: pipeline.New(pipeline.Config{Checks: n.Checks}),
		events:   n.Hints.Checks(),
		usual:    memory.Make[uint64](gf2.Words(n.Observables.Checks())),
	}
	flipObservables(f.usual, n.Observables, model.SetRates(n.Rates))
	if err := f.choose(n, model, method, effort, &interrupt.Line{Cancelled: options.Cancelled}); err != nil {
		return nil, err
	}
	return f, nil
}

func (n *Noise) check() error {
	if n.Checks == nil || n.Observables == nil || n.SyndromeMap == nil || n.Hints == nil {
		return errors.New("the checks, the observables, the syndrome map or the hints are missing")
	}
	if n.SyndromeMap.Checks() != n.Checks.Checks() || n.SyndromeMap.Variables() != n.Hints.Checks() {
		return fmt.Errorf("the syndrome map is %d×%d, but needs a row for each of %d checks and a column for each of the hints' %d rows",
			n.SyndromeMap.Checks(), n.SyndromeMap.Variables(), n.Checks.Checks(), n.Hints.Checks())
	}
	return errors.Join(
		n.checkColumns("observables", n.Observables), n.checkColumns("hints", n.Hints),
		noise.CheckRates("the error rates", n.Rates, n.Checks.Variables(), 1),
		noise.CheckRates("the hints' rates", n.HintRates, n.Hints.Edges(), 0.5),
	)
}

func flipObservables(flips gf2.Vector, observables *tanner.Graph, errors []int32) {
	for _, j := range errors {
		for _, observable := range observables.ChecksOf(j) {
			flips.Flip(int(observable))
		}
	}
}

// Method returns the one in use, which is never Auto.
func (f *Fallback) Method() Method { return f.method }

// fallbackSpace is what a Fallback adds to a work space.
type fallbackSpace struct {
	solver     noise.Solver
	row, flips gf2.Vector
	shots      [noise.Group]noise.Shot
	numbers    [noise.Group]int
}

// Decode takes rows as DecodeEvents does. For each shot whose status is not Solved it writes a new status, and
// predictions if that is Solved.
func (f *Fallback) Decode(packed bool, events, predictions []byte, status []Status, options Options) error {
	from := gf2.Rows{Name: "detection events", Data: events, Bits: f.events, Packed: packed}
	to := gf2.Rows{Name: "predictions", Data: predictions, Bits: f.observables.Checks(), Packed: packed}
	if err := errors.Join(from.CheckSize(len(status)), to.CheckSize(len(status))); err != nil {
		return err
	}
	return f.pipeline.EachBlock(options.run(), len(status), func(w *pipeline.Workspace, first, count int) error {
		own := pipeline.Extra[fallbackSpace](w)
		if own.solver == nil {
			own.row, own.flips = memory.Make[uint64](gf2.Words(f.events)), memory.Make[uint64](len(f.usual))
			own.solver = f.plan.NewSolver(w.Stop())
		}
		for shot, end := first, first+count; shot < end; {
			waiting := 0
			for ; shot < end && waiting < noise.Group; shot++ {
				if status[shot] == Solved {
					continue
				}
				if err := from.Read(shot, own.row); err != nil {
					return err
				}
				list := &own.shots[waiting].Events
				*list = append(own.row.AppendOnes(memory.Resize(*list, own.row.Weight()+1)[:0]), int32(f.events))
				own.numbers[waiting] = shot
				waiting++
			}
			w.Stop().Poll()
			f.solve(own, waiting, to, status)
		}
		return nil
	})
}

func (f *Fallback) solve(own *fallbackSpace, count int, predictions gf2.Rows, status []Status) {
	own.solver.Solve(own.shots[:count])
	for i, shot := range own.numbers[:count] {
		if status[shot] = Inconsistent; own.shots[i].IsSolved {
			copy(own.flips, f.usual)
			flipObservables(own.flips, f.observables, own.shots[i].Errors)
			predictions.Write(shot, own.flips)
			status[shot] = Solved
		}
	}
}
