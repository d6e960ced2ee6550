package peel

import (
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/tanner"
)

// WaveSweeps is the number of sweeps in a Wave. It is fixed, because what peeling leaves of a shot that its erasures don't
// explain depends on it, and a shot's answer must not depend on the shots beside it.
const WaveSweeps = 3

// checksInAMove is the number of checks that the first sweep visits before the later sweeps catch up.
const checksInAMove = 64

// Wave is a schedule that interleaves Begin, some sweeps over the checks, and Settle. Each stage follows the one before as
// closely as it can without changing the result, so a long circuit's planes pass through the cache only once.
type Wave []front

// front is the state after one move: how many variables are filled in, and how many checks each sweep, and then Settle,
// has visited.
type front struct {
	variables int32
	checks    [WaveSweeps + 1]int32
}

// NewWave works out the schedule for a check matrix. It saves most where each variable's checks are close together.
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
		for i := range WaveSweeps {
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

// Follow carries out the schedule, and returns what Settle does. It calls erase to have the planes of Erased from first up
// to end filled in, just before they are needed.
func (l *Lanes) Follow(w Wave, erase func(first, end int32)) (unsatisfied, violated simd.Mask) {
	var from front
	for _, to := range w {
		erase(from.variables, to.variables)
		clear(l.Value.Data[int(from.variables)*l.Value.Width : int(to.variables)*l.Value.Width])
		for i := range WaveSweeps {
			l.sweep(l.everyCheck[from.checks[i]:to.checks[i]])
		}
		some, others := simd.Settle(&l.shots, l.rows, l.everyCheck[from.checks[WaveSweeps]:to.checks[WaveSweeps]])
		unsatisfied, violated, from = unsatisfied.Or(some), violated.Or(others), to
	}
	return unsatisfied, violated
}
