// Package gaps says how sure an answer is. A shot's gap is the cost of the best answer with other observables, less that
// of the answer given, in natural logarithms. It is never negative, and infinite if there is no other answer.
//
// Matching measures its own gaps. Those of any other solver are estimated from rivals (rivals.go), and Forced finds such
// rivals with any solver.
package gaps

import (
	"math"
	"sync"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
)

// Plan is a noise.Plan for answers with gaps.
type Plan interface {
	NewSolver(stop *interrupt.Line) Solver
}

// Solver is a noise.Solver that also writes the gap of each shot that it solves. Its answers are never costlier.
type Solver interface {
	Solve(shots []noise.Shot, gaps []float64)
}

// Endless is the gap, as a cost, of a shot with no other answer. Sums of a few don't overflow.
const Endless = 1 << 60

// OfCost turns a difference of costs into a gap.
func OfCost(cost int64) float64 {
	if cost >= Endless {
		return math.Inf(1)
	}
	return float64(max(cost, 0)) / noise.Unit
}

// Lazy makes a plan when it is first wanted, since most decoders are never asked for gaps.
type Lazy struct {
	Make  func() (Plan, error)
	mutex sync.Mutex
	plan  Plan
}

// Get tries again after an error or a panic, which may have been for want of memory.
func (l *Lazy) Get() (Plan, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.plan == nil {
		plan, err := l.Make()
		if err != nil {
			return nil, err
		}
		l.plan = plan
	}
	return l.plan, nil
}
