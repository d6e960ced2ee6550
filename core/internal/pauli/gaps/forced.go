package gaps

import (
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
	"qpeel/core/tanner"
)

// Forced solves a shot once more for each observable, with that as a check that has the other value. A heuristic may miss
// the best such answer, so these gaps err on the high side.
//
// One larger model serves all observables, so that memory doesn't grow with their number. Each one's check has a slack
// column, which can't happen unless an event makes it free, and so releases the check.
type Forced struct {
	model *noise.Model
	wider noise.Plan
	// observables lists those that some error flips. The i-th has the events firstEvent+2i, which flips it, and the next,
	// which releases it.
	observables []int32
	firstEvent  int32
}

// NewForced takes a model with observables, its plan, and the means to make another.
func NewForced(model *noise.Model, plain noise.Plan, newPlan func(*noise.Model) noise.Plan) (Plan, error) {
	f, err := forceObservables(model, newPlan)
	if err != nil {
		return nil, err
	}
	return NewCompared(model, plain, f), nil
}

// LightLogicals returns, for each observable, some errors that flip it and no check, if there are any. They are the
// cheapest that a solver of newPlan finds, so they bound the distance from above.
func LightLogicals(model *noise.Model, newPlan func(*noise.Model) noise.Plan, stop *interrupt.Line) (logicals [][]int32) {
	f, err := forceObservables(model, newPlan)
	if err != nil {
		panic(err) // only memory can be at fault, and interrupt.Catch knows that
	}
	questions := memory.Make[noise.Shot](f.Each())
	f.NewFinder(stop).Find([]*noise.Shot{{}}, questions)
	isSlack := func(j int32) bool { return int(j) >= len(model.Rates) }
	for _, question := range questions {
		if question.IsSolved {
			logicals = memory.Append(logicals, slices.DeleteFunc(question.Errors, isSlack))
		}
	}
	return logicals
}

// forceObservables plans the larger model, in which the observables are checks.
func forceObservables(model *noise.Model, newPlan func(*noise.Model) noise.Plan) (*Forced, error) {
	f := &Forced{model: model, firstEvent: int32(model.Flips.Len())}
	for k := range int32(model.Observables.Checks()) {
		if len(model.Observables.VariablesOf(k)) > 0 {
			f.observables = memory.Append(f.observables, k)
		}
	}
	wider, err := f.widerModel()
	if err != nil {
		return nil, err
	}
	f.wider = newPlan(wider)
	return f, nil
}

func (f *Forced) widerModel() (_ *noise.Model, err error) {
	m, checks, columns := f.model, int32(f.model.Checks.Checks()), int32(len(f.model.Rates))
	// Clipped, so that adding to a list copies it.
	clipped := func(start, index []int32) sparse.Lists {
		return sparse.Lists{Start: slices.Clip(start), Index: slices.Clip(index)}
	}
	rows, wider := clipped(m.Checks.Rows()), &noise.Model{
		Rates: slices.Clip(m.Rates), HintRates: slices.Clip(m.HintRates), Sources: m.Sources,
		Flips: clipped(m.Flips.Start, m.Flips.Index), Hints: clipped(m.Hints.Start, m.Hints.Index),
	}
	for i, k := range f.observables {
		slack := columns + int32(i)
		for _, j := range m.Observables.VariablesOf(k) {
			rows.Add(j)
		}
		rows.AddList([]int32{slack})
		wider.Flips.AddList([]int32{checks + int32(i)})
		wider.Hints.End()
		wider.Flips.End()
		wider.Hints.AddList([]int32{slack})
		wider.Rates, wider.HintRates = memory.Append(wider.Rates, 0), memory.Append(wider.HintRates, 0.5)
	}
	wider.Checks, err = tanner.New(len(wider.Rates), rows.Start, rows.Index)
	return wider, err
}

type forcedFinder struct {
	*Forced
	stop      *interrupt.Line
	wider     noise.Solver
	isFlipped []bool
}

// Each implements Rivals.
func (f *Forced) Each() int { return len(f.observables) }

// NewFinder implements Rivals.
func (f *Forced) NewFinder(stop *interrupt.Line) Finder {
	return &forcedFinder{Forced: f, stop: stop, wider: f.wider.NewSolver(stop), isFlipped: memory.Make[bool](f.model.Observables.Checks())}
}

func (s *forcedFinder) Find(shots []*noise.Shot, rivals []noise.Shot) {
	for i, shot := range shots {
		s.ask(shot, rivals[i*s.Each():][:s.Each()])
	}
	for group := range slices.Chunk(rivals, noise.Group) {
		s.stop.Poll()
		s.wider.Solve(group)
	}
}

// ask writes a question for each observable.
func (s *forcedFinder) ask(shot *noise.Shot, questions []noise.Shot) {
	clear(s.isFlipped)
	for _, j := range shot.Errors {
		for _, k := range s.model.Observables.ChecksOf(j) {
			s.isFlipped[k] = !s.isFlipped[k]
		}
	}
	for forced, k := range s.observables {
		events := append(memory.Reserve(questions[forced].Events[:0], len(shot.Events)+len(questions)), shot.Events...)
		for i := range questions {
			if event := s.firstEvent + 2*int32(i); i != forced {
				events = append(events, event+1)
			} else if !s.isFlipped[k] {
				events = append(events, event)
			}
		}
		questions[forced].Events, questions[forced].Rates = events, shot.Rates
	}
}
