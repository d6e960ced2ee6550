package pipeline

import (
	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// Rescue describes what becomes of the shots that their erasures don't explain.
type Rescue struct {
	// The plan's events are those of noise.ErasureModel.
	noise.Plan
	// Always sends it every shot, for noise under which the erasure's own answer may not be the likeliest.
	Always bool
}

// rescuer is what a Rescue adds to a work space.
type rescuer struct {
	solver noise.Solver
	// Peeling uses up a shot, so these keep a copy.
	erased, syndrome *gf2.Planes
	syndromes        gf2.Vector // a row for each lane
	shots            [noise.Group]noise.Shot
	lanes            [noise.Group]int
}

func (w *Workspace) rescuer() *rescuer {
	r := Extra[rescuer](w)
	if r.solver == nil {
		r.solver = w.config.Rescue.NewSolver(w.stop)
	}
	return r
}

func (w *Workspace) setEvents(shot *noise.Shot, syndrome, erased gf2.Vector) {
	events := memory.Resize(shot.Events, syndrome.Weight()+erased.Weight())[:0]
	events = syndrome.AppendOnes(events)
	flipped := len(events)
	shot.Events = erased.AppendOnes(events)
	for i := range shot.Events[flipped:] {
		shot.Events[flipped+i] += int32(w.config.Checks.Checks())
	}
}

func (w *Workspace) decodeAndRescueShot() peel.Status {
	r, shot := w.rescuer(), w.Shot()
	w.setEvents(&r.shots[0], shot.Syndrome, shot.Erased)
	if !w.config.Rescue.Always && w.decodeErasedShot() == peel.Solved {
		return peel.Solved
	}
	if r.solver.Solve(r.shots[:1]); !r.shots[0].IsSolved {
		return peel.Inconsistent
	}
	clear(shot.Value)
	for _, v := range r.shots[0].Errors {
		shot.Value.Flip(int(v))
	}
	return peel.Solved
}

func (w *Workspace) decodeAndRescueLanes(status []peel.Status) {
	r, lanes, checks := w.rescuer(), w.Lanes(), w.config.Checks
	words := gf2.Words(checks.Checks())
	if r.erased == nil {
		r.erased, r.syndrome = gf2.NewPlanes(checks.Variables(), w.config.Width), gf2.NewPlanes(checks.Checks(), w.config.Width)
		r.syndromes = memory.Make[uint64](64 * w.config.Width * words)
	}
	copy(r.erased.Data, lanes.Erased.Data)
	copy(r.syndrome.Data, lanes.Syndrome.Data)
	lost := simd.FirstLanes(len(status))
	if w.config.Rescue.Always {
		lanes.Begin()
	} else {
		w.decodeErasedLanes(status)
		for lane, outcome := range status {
			lost[lane>>6] ^= uint64(gf2.Count(outcome == peel.Solved)) << (lane & 63)
		}
		lanes.Value.Clear(lost)
	}

	waiting, held := 0, 0
	solve := func() {
		w.stop.Poll()
		r.solver.Solve(r.shots[:waiting])
		for i, lane := range r.lanes[:waiting] {
			if status[lane] = peel.Inconsistent; r.shots[i].IsSolved {
				status[lane] = peel.Solved
				for _, v := range r.shots[i].Errors {
					lanes.Value.Flip(v, lane)
				}
			}
		}
		waiting, held = 0, 0
	}
	r.syndrome.Drain(lost, func(lane int, syndrome gf2.Vector) { copy(r.syndromes[lane*words:], syndrome) })
	r.erased.Drain(lost, func(lane int, erased gf2.Vector) {
		w.setEvents(&r.shots[waiting], r.syndromes[lane*words:][:words], erased)
		r.lanes[waiting] = lane
		if waiting, held = waiting+1, held+len(r.shots[waiting].Events); noise.IsFull(waiting, held) {
			solve()
		}
	})
	if waiting > 0 {
		solve()
	}
}
