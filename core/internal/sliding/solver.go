package sliding

import (
	"slices"

	"qpeel/core/internal/circuit"
	"qpeel/core/internal/linear/fastest"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/fallback"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/support/sparse"
	"qpeel/core/tanner"
)

// solver decodes one part. Any number of goroutines may share one.
type solver interface {
	// newSpace returns scratch space for the goroutine that holds w.
	newSpace(w *pipeline.Workspace) space
}

// space is a solver's scratch space.
type space interface {
	// inputs returns the planes that the caller fills: with the detectors and what is carried in, and with the reports.
	inputs() (events, lost *gf2.Planes)
	// solve returns the planes of what the committed errors flip: the observables, and then the checks that are carried out. It
	// reads from undecided what earlier windows have left open, and writes to next what this one does.
	solve(chosen simd.Mask, isPossible bool, undecided, next *columnsByLane) (flips *gf2.Planes, unexplained, unsolved simd.Mask)
}

// newSolver also returns the checks, the columns and the ones of the part's matrix.
func (t *timeline) newSolver(p *part, o Options) (solver, [3]int, error) {
	if t.noise == nil {
		e := newErasureSolver(p, t.observables)
		return e, sizeOf(e.checks), nil
	}
	checks, observables := p.matrices(p.errors, t.observables)
	syndromeMap := rowsOf(p.events(), p.flips)
	plan, err := fallback.NewPlan(fallback.Noise{
		Checks: checks, Observables: observables, SyndromeMap: syndromeMap, Bases: p.basisOf, Distance: o.distance, Rates: slices.Clone(p.rates),
		Hints: rowsOf(p.errors.Len(), p.hints), HintRates: p.hintRates,
		Causes: rowsOf(p.errors.Len(), p.causes), CauseEvents: p.causeEvents, CauseRates: p.causeRates,
	}, o.Method, o.Effort, t.stop)
	if err != nil {
		return nil, [3]int{}, err
	}
	plan.PredictInstead(t.observables+p.carriedOut, p.committing(t.observables))
	erased, _ := p.matrices(p.erased, t.observables)
	exact := pipeline.New(pipeline.Config{Checks: erased, Observables: p.erasedFlips(t.observables), Exact: fastest.Any, Width: simd.Wide})
	return noisySolver{circuit.New(circuit.Config{
		Exact: exact, SyndromeMap: syndromeMap, ErasureMap: rowsOf(p.events(), p.erasers), Conjunctions: p.conjunctions(),
		Fallback: plan, SkipsExact: t.HasLikelyErrors,
	})}, sizeOf(checks), nil
}

func sizeOf(matrix *tanner.Graph) [3]int {
	return [3]int{matrix.Checks(), matrix.Variables(), matrix.Edges()}
}

// rowsOf returns the matrix with a row for each list.
func rowsOf(columns int, rows sparse.Lists) *tanner.Graph {
	return noise.MatrixOf(columns, rows).Transposed()
}

// split returns the rows of a column, and appends its observables.
func split(column, observables []int32) (_, _ []int32) {
	rows, _ := slices.BinarySearch(column, firstObservable)
	for _, entry := range column[rows:] {
		observables = append(observables, entry-firstObservable)
	}
	return column[:rows], observables
}

func (s *shape) matrices(columns sparse.Lists, count int) (checks, observables *tanner.Graph) {
	var ofChecks, ofObservables sparse.Lists
	for j := range int32(columns.Len()) {
		rows, flips := split(columns.Of(j), nil)
		ofChecks.AddList(rows)
		ofObservables.AddList(flips)
	}
	return noise.MatrixOf(len(s.isOwn), ofChecks), noise.MatrixOf(count, ofObservables)
}

func (s *shape) conjunctions() *tanner.Graph {
	return rowsOf(2*(s.events()+s.inputs.reports), s.conditions)
}

// committing returns what a window passes on of an error. That is nothing if the error starts in the buffer, and else its
// observables, and its own rows in the buffer, which are numbered on after those.
func (s *shape) committing(observables int) func(rows, flips []int32) []int32 {
	carriedAs, count := memory.Make[int32](len(s.isOwn)), int32(observables)
	for row := s.committed; int(row) < len(s.isOwn); row++ {
		if s.isOwn[row] {
			carriedAs[row], count = count, count+1
		}
	}
	return func(rows, flips []int32) []int32 {
		first := slices.IndexFunc(rows, func(row int32) bool { return s.isOwn[row] })
		if len(rows) > 0 && (first < 0 || rows[first] >= s.committed) {
			return nil
		}
		flips = slices.Clip(flips)
		for _, row := range rows {
			if row >= s.committed && s.isOwn[row] {
				flips = append(flips, carriedAs[row])
			}
		}
		return flips
	}
}

// erasedFlips is committing for each erased column.
func (s *shape) erasedFlips(observables int) *tanner.Graph {
	var columns sparse.Lists
	flipsOf := s.committing(observables)
	for j := range int32(s.erased.Len()) {
		columns.AddList(flipsOf(split(s.erased.Of(j), nil)))
	}
	return noise.MatrixOf(observables+s.carriedOut, columns)
}

// noisySolver is the decoder of a short circuit, whose predictions are what the committed errors flip.
type noisySolver struct{ *circuit.Decoder }

type noisySpace struct{ *circuit.Block }

func (s noisySolver) newSpace(w *pipeline.Workspace) space {
	return noisySpace{s.Block(s.Pool().Beside(w))}
}

func (s noisySpace) inputs() (events, lost *gf2.Planes) { return s.Events, s.Lost }

func (s noisySpace) solve(chosen simd.Mask, isPossible bool, _, _ *columnsByLane) (flips *gf2.Planes, unexplained, unsolved simd.Mask) {
	unexplained, unsolved = s.Decode(chosen, circuit.Wanted{IsPossible: isPossible, Unexplained: !isPossible})
	return s.Predictions, unexplained, unsolved
}
