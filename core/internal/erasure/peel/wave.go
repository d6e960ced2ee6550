package peel

import (
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/tanner"
)

// MostSweeps is how many a Wave has room for.
const MostSweeps = 3

// checksInAMove is how far the first sweep goes before the others follow.
const checksInAMove = 64

// Wave is a schedule for Begin, some sweeps and Settle, in which each follows the one before as closely as it can without
// changing the result. So a long circuit's planes pass through the cache once.
type Wave []front

// front is how far a wave has come: in the variables, and then in the checks for each sweep and for settling.
type front struct {
	variables int32
	checks    [MostSweeps + 1]int32
}

// NewWave returns that of a graph.
func NewWave(graph *tanner.Graph) (w Wave) {
	m := int32(graph.Checks())
	// reach[c] is past every check that shares a variable with one up to c.
	reach := memory.Make[int32](int(m))
	var now front
	for c, far := int32(0), int32(0); c < m-1; c++ {
		far = max(far, c+1)
		for _, v := range graph.VariablesOf(c) {
			own := graph.ChecksOf(v)
			far, now.variables = max(far, own[len(own)-1]+1), max(now.variables, v+1)
		}
		if reach[c] = far; (c+1)%checksInAMove != 0 {
			continue
		}
		now.checks[0] = c + 1
		for i := range MostSweeps {
			for next := &now.checks[i+1]; *next < now.checks[i] && reach[*next] <= now.checks[i]; {
				*next++
			}
		}
		w = memory.Append(w, now)
	}
	now.variables = int32(graph.Variables())
	for i := range now.checks {
		now.checks[i] = m
	}
	return memory.Append(w, now)
}

// Follow makes that many sweeps, and returns what Settle does. It calls erase for each stretch of Erased that is to be filled.
func (l *Lanes) Follow(w Wave, sweeps int, erase func(first, end int32)) (unsatisfied, violated simd.Mask) {
	var from front
	for _, to := range w {
		erase(from.variables, to.variables)
		clear(l.Value.Data[int(from.variables)*l.Value.Width : int(to.variables)*l.Value.Width])
		for i := range sweeps {
			l.sweep(l.everyCheck[from.checks[i]:to.checks[i]])
		}
		some, others := simd.Settle(&l.shots, l.rows, l.everyCheck[from.checks[sweeps]:to.checks[sweeps]])
		unsatisfied, violated, from = unsatisfied.Or(some), violated.Or(others), to
	}
	return unsatisfied, violated
}
