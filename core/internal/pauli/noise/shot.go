package noise

import "qpeel/core/internal/support/interrupt"

// Group is the most shots that a Solver gets at once.
const Group = 512

// IsFull reports whether shots with that many events in all make a group. Long shots come in smaller ones, to save memory.
func IsFull(shots, events int) bool { return shots == Group || shots%16 == 0 && events >= 1<<21 }

// GroupWithRates is the most shots with Rates of their own, which are large, that a Solver gets at once.
const GroupWithRates = 16

// Shot is a question to a Solver, and its answer.
type Shot struct {
	// Events names each that has hints at most once.
	Events []int32
	// Rates, unless nil, takes the place of the model's in this shot, and the events' hints come on top. None is over 1/2. It
	// has an entry for each error of the model that the solver's was derived from: see Sources. A solver may change it.
	Rates []float64
	// Errors explain the events if IsSolved. One that is listed twice cancels.
	Errors   []int32
	IsSolved bool
}

// Plan is a model made ready for one kind of Solver. Any number of goroutines may share one.
type Plan interface {
	NewSolver(stop *interrupt.Line) Solver
}

// Solver finds likely errors. It owns its scratch space, so each goroutine needs its own.
type Solver interface {
	// Solve answers each shot, whatever the others are. It leaves one unsolved only if that can't happen.
	Solve(shots []Shot)
}
