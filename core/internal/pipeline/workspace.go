package pipeline

import (
	"math"
	"slices"

	"qpeel/core/internal/erasure/cluster"
	"qpeel/core/internal/erasure/lockstep"
	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/fastest"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/tanner"
)

// Workspace is one goroutine's scratch space. Each part is made on first use and kept.
type Workspace struct {
	config  *Config
	methods fastest.Methods
	stop    *interrupt.Line

	lanes       *peel.Lanes
	lockstep    *lockstep.Solver
	predictions *gf2.Planes
	shot        *peel.Shot
	prediction  gf2.Vector

	stuck      *peel.Residual
	finisher   peel.Finisher
	correction []uint8
	ones       []int32

	extras []any
}

// Extra returns the work space's own T, which starts as the zero value. It lets a caller pool scratch space
// that the pipeline knows nothing of.
func Extra[T any](w *Workspace) *T {
	for _, extra := range w.extras {
		if found, ok := extra.(*T); ok {
			return found
		}
	}
	made := new(T)
	w.extras = append(w.extras, made)
	return made
}

// Stop returns the line that long loops poll, to see whether the call has been cancelled.
func (w *Workspace) Stop() *interrupt.Line { return w.stop }

// Methods returns those of the exact solvers in the Config that suit its matrix.
func (w *Workspace) Methods() fastest.Methods { return w.methods }

// Lanes returns the block of shots that DecodeLanes works on.
func (w *Workspace) Lanes() *peel.Lanes {
	if w.lanes == nil {
		w.lanes = peel.NewLanes(w.config.Checks, w.config.Width)
	}
	return w.lanes
}

// Lockstep returns the solver that works on Lanes.
func (w *Workspace) Lockstep() *lockstep.Solver {
	if w.lockstep == nil {
		methods := w.config.Exact
		if !methods.Has(fastest.InLanes) { // Such a decoder wants it only for analysis, which is the same for every decoder.
			methods = fastest.Any
		}
		w.lockstep = lockstep.NewSolver(w.config.Checks, w.Lanes(), methods, w.stop)
	}
	return w.lockstep
}

// Shot returns the shot that DecodeShot works on.
func (w *Workspace) Shot() *peel.Shot {
	if w.shot == nil {
		w.shot = peel.NewShot(w.config.Checks)
	}
	return w.shot
}

// Residual returns the place to extract a stopping set to.
func (w *Workspace) Residual() *peel.Residual {
	if w.stuck == nil {
		w.stuck = peel.NewResidual(w.config.Checks)
	}
	return w.stuck
}

// DecodeLanes decodes the first len(status) lanes. It uses up Erased and Syndrome, and leaves the corrections
// in Value, where lanes that are not solved hold nothing of use.
func (w *Workspace) DecodeLanes(status []peel.Status) {
	if w.config.Fallback != nil {
		w.DecodeNoisyLanes(status, nil, nil)
	} else {
		w.decodeErasedLanes(status)
	}
}

func (w *Workspace) decodeErasedLanes(status []peel.Status) {
	lanes := w.Lanes()
	unsatisfied, violated := w.peelLanes()
	clear(status)
	for lane := range unsatisfied.Or(violated).And(simd.FirstLanes(len(status))).All {
		status[lane] = afterPeeling(unsatisfied.Has(lane), violated.Has(lane))
	}
	stuck := simd.FirstLanes(len(status)).And(unsatisfied).AndNot(violated)
	if w.methods.Has(fastest.InLanes) && stuck != (simd.Mask{}) {
		stuck = w.solveInLockstep(stuck, status)
	}
	if !w.hasFinisher() {
		return
	}
	lanes.Extract(stuck, w.Residual(), func(lane int) {
		status[lane] = w.finish()
		for _, v := range w.ones {
			lanes.Value.Flip(v, lane)
		}
	})
}

func (w *Workspace) peelLanes() (unsatisfied, violated simd.Mask) {
	if w.methods.Has(fastest.Tiny) && !w.config.SkipPeeling {
		return w.Lockstep().PeelAndSettle()
	}
	if w.lanes.Begin(); w.config.SkipPeeling {
		return w.lanes.Settle()
	}
	return w.lanes.PeelAndSettle(w.stop)
}

// solveInLockstep returns the lanes that are still stuck.
func (w *Workspace) solveInLockstep(stuck simd.Mask, status []peel.Status) simd.Mask {
	solved, inconsistent := w.Lockstep().Solve(stuck)
	for lane := range solved.All {
		status[lane] = peel.Solved
	}
	for lane := range inconsistent.All {
		status[lane] = peel.Inconsistent
	}
	return stuck.AndNot(solved).AndNot(inconsistent)
}

// DecodeShot is DecodeLanes for the single shot.
func (w *Workspace) DecodeShot() peel.Status {
	if w.config.Fallback != nil {
		return w.decodeNoisyShot()
	}
	return w.decodeErasedShot()
}

func (w *Workspace) decodeErasedShot() peel.Status {
	shot := w.Shot()
	shot.Begin()
	if !w.config.SkipPeeling {
		shot.Peel()
	}
	status := afterPeeling(shot.Settle())
	if status == peel.GaveUp && w.hasFinisher() {
		shot.Extract(w.Residual())
		status = w.finish()
		for _, v := range w.ones {
			shot.Value.Flip(int(v))
		}
	}
	return status
}

// afterPeeling is Solved if the syndrome is met, Inconsistent if it is unmet on a check with no erased variable, and else GaveUp.
func afterPeeling(unsatisfied, violated bool) peel.Status {
	return peel.Status(gf2.Count(unsatisfied) + gf2.Count(violated))
}

func (w *Workspace) hasFinisher() bool {
	return w.config.NewFinisher != nil || w.methods.Has(fastest.Tree|fastest.ForSystems)
}

func (w *Workspace) newFinisher() peel.Finisher {
	switch {
	case w.config.NewFinisher != nil:
		return w.config.NewFinisher(w.stop)
	case w.methods.Has(fastest.Tree):
		return cluster.NewFinisher(math.MaxInt32, w.stop)
	}
	return peel.Solving{Solver: w.methods.NewSolver(w.stop)}
}

// finish runs the finisher on the residual, and leaves the variables to flip in w.ones.
func (w *Workspace) finish() peel.Status {
	w.stop.Poll()
	if w.finisher == nil {
		w.finisher = w.newFinisher()
	}
	w.correction = memory.Zeroed(w.correction, len(w.stuck.Variables))
	w.ones = memory.Resize(w.ones, len(w.correction))[:0]
	status := w.finisher.Finish(w.stuck, w.correction)
	if status == peel.Solved {
		w.accept()
	}
	return status
}

// accept checks the finisher's answer, so that no fault in one can pass as a solved shot.
func (w *Workspace) accept() {
	stuck, ones, count := w.stuck, w.ones[:len(w.correction)], 0
	for j, bit := range w.correction {
		ones[count] = int32(j)
		count += int(bit & 1)
	}
	w.ones = ones[:count]
	for i, j := range w.ones {
		for _, row := range stuck.Column(j) {
			stuck.RHS[row] ^= 1
		}
		w.ones[i] = stuck.Variables[j]
	}
	if slices.Max(stuck.RHS) != 0 {
		panic("a finisher's correction misses the syndrome")
	}
}

// PredictLanes returns the observables that each lane's correction flips.
func (w *Workspace) PredictLanes() *gf2.Planes {
	if w.predictions == nil {
		w.predictions = gf2.NewPlanes(w.config.Observables.Checks(), w.config.Width)
	}
	Multiply(w.predictions, w.config.Observables, w.lanes.Value)
	return w.predictions
}

// PredictShot is PredictLanes for the single shot.
func (w *Workspace) PredictShot() gf2.Vector {
	observables := w.config.Observables
	w.prediction = memory.Zeroed(w.prediction, gf2.Words(observables.Checks()))
	w.ones = w.shot.Value.AppendOnes(memory.Resize(w.ones, observables.Variables())[:0])
	for _, v := range w.ones {
		for _, o := range observables.ChecksOf(v) {
			w.prediction.Flip(int(o))
		}
	}
	return w.prediction
}

// Multiply sets dst = matrix·src in every lane.
func Multiply(dst *gf2.Planes, matrix *tanner.Graph, src *gf2.Planes) {
	var rows simd.Sparse
	rows.Start, rows.Index = matrix.Rows()
	clear(dst.Data[matrix.Checks()*dst.Width:]) // the padding, which Store leaves dirty
	simd.XorRows(dst.Data, src.Data, dst.Width, rows)
}

// AnyOf sets plane r of dst to the OR of the planes of src that row r names.
func AnyOf(dst *gf2.Planes, matrix *tanner.Graph, src *gf2.Planes) {
	AnyOfRows(dst, matrix, src, 0, int32(matrix.Checks()))
}

// AnyOfRows is AnyOf for the rows from first up to end.
func AnyOfRows(dst *gf2.Planes, matrix *tanner.Graph, src *gf2.Planes, first, end int32) {
	start, index := matrix.Rows()
	if int(end) == matrix.Checks() {
		clear(dst.Data[int(end)*dst.Width:])
	}
	simd.OrRows(dst.Data[int(first)*dst.Width:], src.Data, dst.Width, simd.Sparse{Start: start[first : end+1], Index: index})
}
