package decode

import (
	"errors"
	"fmt"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/matching"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/search"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// DecodeBatchWithGaps is DecodeBatch for a decoder from NewMatching or NewSearch that has observables. A shot's gap is the
// cost of the best correction with other observables, less that of its own. That is infinite if there is none, and 0 for a
// shot that is not solved.
//
// Matching gives the same corrections as without gaps. Its gaps are exact if every logical ends at the boundary, and else
// lower bounds. The search may give a cheaper correction, and its gaps are those of the best others that it finds.
func (d *Decoder) DecodeBatchWithGaps(batch Batch, found []float64, options Options) (err error) {
	defer interrupt.Catch(&err)
	problem, shots := d.Problem(), len(batch.Status)
	plan := d.codePlan()
	if plan == nil || problem.Observables == nil {
		return errors.New("gaps need a decoder with error rates and observables")
	}
	out, err := d.newResults(batch.Corrections, batch.Predictions, batch.Status, batch.Packed)
	rows := batchRows{
		syndromes: gf2.Rows{Name: "syndromes", Data: batch.Syndromes, Bits: problem.Checks.Checks(), Packed: batch.Packed},
		erasures:  gf2.Rows{Name: "erasures", Data: batch.Erasures, Bits: problem.Checks.Variables(), Packed: batch.Packed},
		results:   out,
	}
	if err := errors.Join(rows.syndromes.CheckSize(shots), rows.erasures.CheckSize(shots), checkGaps(found, shots), err); err != nil {
		return err
	}
	withGaps, err := plan.gaps.Get()
	if err != nil {
		return err
	}
	err = plan.exact.EachBlock(options.run(), shots, func(w *pipeline.Workspace, first, count int) error {
		own := pipeline.Extra[gapSpace](w)
		if own.solver == nil {
			own.solver, own.skipsExact = withGaps.NewSolver(w.Stop()), len(plan.likely) > 0
		}
		return own.decode(w, &rows, found, first, count)
	})
	if err != nil || plan.findsHidden {
		return err
	}
	lost := memory.Make[int32](shots)
	err = d.LostLogicals(batch.Erasures, batch.Packed, lost, options)
	for shot, rank := range lost {
		if rank > 0 {
			found[shot] = 0
		}
	}
	return err
}

func (d *Decoder) codePlan() (plan *codePlan) {
	if rescue := d.pipeline().Config().Rescue; rescue != nil {
		plan, _ = rescue.Plan.(*codePlan)
	}
	return plan
}

func checkGaps(gaps []float64, shots int) error {
	if len(gaps) != shots {
		return fmt.Errorf("gaps has size %d, but needs an entry for each of %d shots", len(gaps), shots)
	}
	return nil
}

// gapSpace is what gaps add to the work space of a decoder of erasures alone.
type gapSpace struct {
	solver           gaps.Solver
	skipsExact       bool
	shots            [noise.Group]noise.Shot
	syndrome, erased gf2.Vector
}

// decode keeps the erasure's own correction where there is one. The solver then sees no syndrome, which gives the same gap.
func (s *gapSpace) decode(w *pipeline.Workspace, rows *batchRows, found []float64, first, count int) error {
	lanes, status := w.Lanes(), rows.status[first:first+count]
	if err := errors.Join(lanes.Syndrome.Load(rows.syndromes, first, count), lanes.Erased.Load(rows.erasures, first, count)); err != nil {
		return err
	}
	w.DecodeLanes(status)
	var open simd.Mask
	for lane, outcome := range status {
		if outcome != Solved || s.skipsExact {
			open.Add(lane)
		}
	}
	lanes.Value.Clear(open)
	var shots []noise.Shot
	for done := 0; done < count; done += len(shots) {
		shots = s.shots[:0]
		for i, held := 0, 0; done+i < count && !noise.IsFull(i, held); i++ {
			shots = s.shots[:i+1]
			s.read(&shots[i], rows, first+done+i, open.Has(done+i))
			held += len(shots[i].Events)
		}
		w.Stop().Poll()
		s.solver.Solve(shots, found[first+done:])
		for i, shot := range shots {
			if status[done+i] = Solved; !shot.IsSolved {
				status[done+i], found[first+done+i] = Inconsistent, 0
				continue
			}
			for _, j := range shot.Errors {
				lanes.Value.Flip(j, done+i)
			}
		}
	}
	rows.storeLanes(w, first, count)
	return nil
}

// read takes rows that have been checked, and writes the events of noise.ErasureModel.
func (s *gapSpace) read(shot *noise.Shot, rows *batchRows, number int, hasSyndrome bool) {
	checks := rows.syndromes.Bits
	s.syndrome, s.erased = memory.Zeroed(s.syndrome, gf2.Words(checks)), memory.Resize(s.erased, gf2.Words(rows.erasures.Bits))
	if _ = rows.erasures.Read(number, s.erased); hasSyndrome {
		_ = rows.syndromes.Read(number, s.syndrome)
	}
	events := s.syndrome.AppendOnes(memory.Reserve(shot.Events[:0], s.syndrome.Weight()+s.erased.Weight()))
	shot.Events = s.erased.AppendOnes(events)
	for i := len(events); i < len(shot.Events); i++ {
		shot.Events[i] += int32(checks)
	}
}

// codeGaps is codePlan with gaps.
type codeGaps struct {
	*codePlan
	strict, lenient gaps.Plan
}

func (p *codePlan) planGaps(model noise.Model, exact *Decoder) {
	model.Observables, p.exact = exact.Problem().Observables, exact.pipeline()
	_, p.findsHidden = p.strict.(*matching.Graph)
	withGaps := func(model *noise.Model, plain noise.Plan) (gaps.Plan, error) {
		if graph, isMatching := plain.(*matching.Graph); isMatching {
			return gaps.FindUnseen(model).Limiting(graph.WithGaps(model.Observables)), nil
		}
		plan, err := gaps.NewForced(model, plain, plain.(*search.Plan).Guessing)
		return gaps.FindUnseen(model).Limiting(plan), err
	}
	p.gaps = &gaps.Lazy{Make: func() (_ gaps.Plan, err error) {
		both := codeGaps{codePlan: p}
		if both.strict, err = withGaps(&model, p.strict); err == nil && p.lenient != nil {
			both.lenient, err = withGaps(lenient(model), p.lenient)
		}
		return both, err
	}}
}

type codeGapSolver struct {
	codeGaps
	stop          *interrupt.Line
	first, second gaps.Solver
}

func (p codeGaps) NewSolver(stop *interrupt.Line) gaps.Solver {
	return &codeGapSolver{codeGaps: p, stop: stop, first: p.strict.NewSolver(stop)}
}

func (s *codeGapSolver) Solve(shots []noise.Shot, found []float64) {
	s.around(shots, func() { s.first.Solve(shots, found) }, func(i int) {
		if s.second == nil {
			s.second = s.lenient.NewSolver(s.stop)
		}
		s.second.Solve(shots[i:i+1], found[i:])
	})
}
