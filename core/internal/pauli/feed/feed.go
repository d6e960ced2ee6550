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
	// Checks is the number of checks. Check c is the solver's event c, and herald h is its event Checks + h.
	Checks int
	// IsHerald, unless nil, marks the planes of a block's Heralds that the solver is told of.
	IsHerald gf2.Vector
	// Flips has a column for each of the solver's errors, with the planes of Answers that it flips. If it is nil, error j
	// flips plane j.
	Flips *tanner.Graph
}

// Block holds the shots, and the places for their answers.
type Block struct {
	// Syndrome and Heralds are only read. Each shot's errors are added to Answers.
	Syndrome, Heralds, Answers *gf2.Planes
	// Gaps, unless nil, receives the gap of each lane that the solver is given, or 0 if it finds no answer.
	Gaps []float64
	// Screen, unless nil, sees each shot's events first. A lane for which it returns false is left as it is.
	Screen func(lane int, events []int32) bool
}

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
	f.heralds.Look(b.Heralds, f.plan.IsHerald, chosen)
	waiting, events := 0, 0
	for lane := range chosen.All {
		shot := &f.shots[waiting]
		shot.Events = f.listEvents(shot.Events, lane)
		if b.Screen != nil && !b.Screen(lane, shot.Events) {
			continue
		}
		f.lanes[waiting] = lane
		if waiting, events = waiting+1, events+len(shot.Events); noise.IsFull(waiting, events) {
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
func (f *Feeder) listEvents(list []int32, lane int) []int32 {
	defects, heralds := f.defects.Of(lane), f.heralds.Of(lane)
	list = memory.Resize(list, len(defects)+len(heralds))
	rest, checks := list[copy(list, defects):], int32(f.plan.Checks)
	for i, herald := range heralds {
		rest[i] = checks + herald
	}
	return list
}

func (f *Feeder) solveGroup(b *Block, shots []noise.Shot) (unsolved simd.Mask) {
	if f.stop.Poll(); b.Gaps == nil {
		f.Solver().Solve(shots)
	} else {
		f.solverWithGaps().Solve(shots, f.gaps[:])
	}
	for i, lane := range f.lanes[:len(shots)] {
		if shots[i].IsSolved {
			f.addErrors(b.Answers, lane, shots[i].Errors)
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

func (f *Feeder) addErrors(answers *gf2.Planes, lane int, errors []int32) {
	if f.plan.Flips == nil {
		for _, j := range errors {
			answers.Flip(j, lane)
		}
		return
	}
	for _, j := range errors {
		for _, plane := range f.plan.Flips.ChecksOf(j) {
			answers.Flip(plane, lane)
		}
	}
}
