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
	model        *noise.Model
	table        *noise.Table
	plain, wider noise.Plan
	// observables lists those that some error flips. The i-th has the events firstEvent+2i, which flips it, and the next,
	// which releases it.
	observables []int32
	firstEvent  int32
	flips       []uint64
}

// NewForced takes a model with observables, its plan, and the means to make another.
func NewForced(model *noise.Model, plain noise.Plan, newPlan func(*noise.Model) noise.Plan) (Plan, error) {
	f, err := forceObservables(model, newPlan)
	if err != nil {
		return nil, err
	}
	f.table, f.plain, f.flips = noise.NewTable(model), plain, model.FlipLabels()
	return f, nil
}

// LightLogicals returns, for each observable, some errors that flip it and no check, if there are any. They are the
// cheapest that a solver of newPlan finds, so they bound the distance from above.
func LightLogicals(model *noise.Model, newPlan func(*noise.Model) noise.Plan, stop *interrupt.Line) (logicals [][]int32) {
	f, err := forceObservables(model, newPlan)
	if err != nil {
		panic(err) // only memory can be at fault, and interrupt.Catch knows that
	}
	s := forcedSolver{Forced: f, isFlipped: memory.Make[bool](model.Observables.Checks())}
	questions, solver := memory.Make[noise.Shot](len(f.observables)), f.wider.NewSolver(stop)
	s.ask(&noise.Shot{}, questions)
	for group := range slices.Chunk(questions, noise.Group) {
		solver.Solve(group)
	}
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

// mostQuestions are asked at once. Each holds a copy of its shot.
const mostQuestions = 256

// hinter is a solver that adds events of its own to a shot.
type hinter interface{ AddedHints(shot int) []int32 }

type forcedSolver struct {
	*Forced
	stop         *interrupt.Line
	plain, wider noise.Solver
	questions    []noise.Shot
	isFlipped    []bool
	comparer     comparer
}

// NewSolver implements Plan.
func (f *Forced) NewSolver(stop *interrupt.Line) Solver {
	return &forcedSolver{
		Forced: f, stop: stop, plain: f.plain.NewSolver(stop), wider: f.wider.NewSolver(stop),
		questions: memory.Make[noise.Shot](max(mostQuestions, len(f.observables))),
		isFlipped: memory.Make[bool](f.model.Observables.Checks()), comparer: newComparer(f.table, f.flips),
	}
}

func (s *forcedSolver) Solve(shots []noise.Shot, gaps []float64) {
	s.plain.Solve(shots)
	if h, addsHints := s.plain.(hinter); addsHints {
		// Answers are compared by the costs that the first was chosen by.
		for i := range shots {
			shots[i].Events = append(memory.Reserve(shots[i].Events, len(h.AddedHints(i))), h.AddedHints(i)...)
		}
		defer func() {
			for i := range shots {
				shots[i].Events = shots[i].Events[:len(shots[i].Events)-len(h.AddedHints(i))]
			}
		}()
	}
	each := len(s.observables)
	for some := range slices.Chunk(shots, len(s.questions)/max(each, 1)) {
		asked := 0
		for i := range some {
			if some[i].IsSolved {
				s.ask(&some[i], s.questions[asked:][:each])
				asked += each
			}
		}
		for group := range slices.Chunk(s.questions[:asked], noise.Group) {
			s.stop.Poll()
			s.wider.Solve(group)
		}
		rivals := s.questions
		for i := range some {
			if some[i].IsSolved {
				gaps[i], rivals = OfCost(s.comparer.compare(&some[i], rivals[:each])), rivals[each:]
			}
		}
		gaps = gaps[len(some):]
	}
}

// ask writes a question for each observable.
func (s *forcedSolver) ask(shot *noise.Shot, questions []noise.Shot) {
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
