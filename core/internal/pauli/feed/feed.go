// Package feed connects a block of shots, which has a shot in each lane of its planes, to a solver for Pauli errors, which
// takes each shot as a list of events. Codes and circuits both go through it, with gaps or without.
package feed

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/tanner"
)

// Plan says which solver is fed, and how its events and errors are numbered.
type Plan struct {
	Solver noise.Plan
	// WithGaps serves the blocks that ask for gaps. Its Get must have succeeded by then.
	WithGaps *gaps.Lazy
	// Checks has a row for each check, and a column for each of a shot's own rates. With m rows, check c is the solver's
	// event c, and herald h is its event m + h.
	Checks *tanner.Graph
	// IsHerald, unless nil, marks the planes of a block's Heralds that the solver is told of.
	IsHerald gf2.Vector
	// Flips has a column for each of the solver's errors, with the planes of Answers that it flips. If it is nil, error j
	// flips plane j.
	Flips *tanner.Graph
	// FlipsOfRates is the same for the columns of Checks, which the solver's errors may be sums or parts of.
	FlipsOfRates *tanner.Graph
}

// Block holds the shots, and the places for their answers.
type Block struct {
	// Syndrome and Heralds are only read, and Heralds may be nil. Each shot's errors are added to Answers.
	Syndrome, Heralds, Answers *gf2.Planes
	// Gaps, unless nil, receives the gap of each lane that the solver is given, or 0 if it finds no answer.
	Gaps []float64
	// Screen, unless nil, sees each shot first. A lane for which it returns false is left as it is.
	Screen func(lane int, shot *noise.Shot) bool
	// Rates is nil unless the shots have rates of their own.
	Rates Rates
}

// Rates writes the chance of each error in one lane. It must return true if any is over 1/2.
type Rates func(lane int, rates []float64) (mayHaveLikely bool)

// Feeder owns a solver and its scratch space, so each goroutine needs its own.
type Feeder struct {
	plan     Plan
	stop     *interrupt.Line
	solver   noise.Solver
	withGaps gaps.Solver

	defects, heralds gf2.Ones

	// Solvers are faster on a group of shots than on one, so shots wait here until there are enough.
	shots [noise.Group]noise.Shot
	lanes [noise.Group]int
	gaps  [noise.Group]float64
	rates [noise.GroupWithRates][]float64
}

// New returns a feeder. It makes its solvers when they are first needed.
func New(plan Plan, stop *interrupt.Line) *Feeder { return &Feeder{plan: plan, stop: stop} }

// Solver returns the solver without gaps, for a caller whose shot is in no lane.
func (f *Feeder) Solver() noise.Solver {
	if f.solver == nil {
		f.solver = f.plan.Solver.NewSolver(f.stop)
	}
	return f.solver
}

// Solve answers the chosen lanes, and returns those for which the solver finds no answer.
func (f *Feeder) Solve(b Block, chosen simd.Mask) (unsolved simd.Mask) {
	if chosen == (simd.Mask{}) {
		return unsolved
	}
	f.defects.Look(b.Syndrome, nil, chosen)
	if b.Heralds != nil {
		f.heralds.Look(b.Heralds, f.plan.IsHerald, chosen)
	}
	waiting, events := 0, 0
	for lane := range chosen.All {
		shot := &f.shots[waiting]
		if shot.Events, shot.Rates = f.listEvents(shot.Events, lane, b.Heralds != nil), nil; b.Rates != nil {
			f.readRates(&b, lane, waiting)
		}
		if b.Screen != nil && !b.Screen(lane, shot) {
			continue
		}
		f.lanes[waiting] = lane
		if waiting, events = waiting+1, events+len(shot.Events); noise.IsFull(waiting, events) || b.Rates != nil && waiting == len(f.rates) {
			unsolved = unsolved.Or(f.solveGroup(&b, f.shots[:waiting]))
			waiting, events = 0, 0
		}
	}
	if waiting > 0 {
		unsolved = unsolved.Or(f.solveGroup(&b, f.shots[:waiting]))
	}
	return unsolved
}

// listEvents returns a lane's events in rising order, in the memory of list.
func (f *Feeder) listEvents(list []int32, lane int, hasHeralds bool) []int32 {
	defects, heralds := f.defects.Of(lane), []int32(nil)
	if hasHeralds {
		heralds = f.heralds.Of(lane)
	}
	list = memory.Resize(list, len(defects)+len(heralds))
	rest, checks := list[copy(list, defects):], int32(f.plan.Checks.Checks())
	for i, herald := range heralds {
		rest[i] = checks + herald
	}
	return list
}

// readRates gives a waiting shot those of its lane. An error that is likelier than not is taken to have happened, and the
// solver gets the chance that it did not.
func (f *Feeder) readRates(b *Block, lane, waiting int) {
	if f.rates[waiting] == nil {
		f.rates[waiting] = memory.Make[float64](f.plan.Checks.Variables())
	}
	shot := &f.shots[waiting]
	if shot.Rates = f.rates[waiting]; !b.Rates(lane, shot.Rates) {
		return
	}
	for j, rate := range shot.Rates {
		if rate > 0.5 {
			checks := f.plan.Checks.ChecksOf(int32(j))
			shot.Rates[j], shot.Events = 1-rate, append(memory.Reserve(shot.Events, len(checks)), checks...)
			addErrors(b.Answers, f.plan.FlipsOfRates, lane, []int32{int32(j)})
		}
	}
}

func (f *Feeder) solveGroup(b *Block, shots []noise.Shot) (unsolved simd.Mask) {
	if f.stop.Poll(); b.Gaps == nil {
		f.Solver().Solve(shots)
	} else {
		f.solverWithGaps().Solve(shots, f.gaps[:])
	}
	for i, lane := range f.lanes[:len(shots)] {
		if shots[i].IsSolved {
			addErrors(b.Answers, f.plan.Flips, lane, shots[i].Errors)
		} else {
			unsolved.Add(lane)
			f.gaps[i] = 0
		}
		if b.Gaps != nil {
			b.Gaps[lane] = f.gaps[i]
		}
	}
	return unsolved
}

func (f *Feeder) solverWithGaps() gaps.Solver {
	if f.withGaps == nil {
		plan, _ := f.plan.WithGaps.Get() // The caller has seen it succeed, and it keeps its plan.
		f.withGaps = plan.NewSolver(f.stop)
	}
	return f.withGaps
}

func addErrors(answers *gf2.Planes, flips *tanner.Graph, lane int, errors []int32) {
	if flips == nil {
		for _, j := range errors {
			answers.Flip(j, lane)
		}
		return
	}
	for _, j := range errors {
		for _, plane := range flips.ChecksOf(j) {
			answers.Flip(plane, lane)
		}
	}
}
