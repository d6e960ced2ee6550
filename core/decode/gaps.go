package decode

import (
	"errors"
	"fmt"

	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/matching"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/search"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/tanner"
)

// DecodeBatchWithGaps is DecodeBatch for a decoder from NewMatching or NewSearch that has observables. A shot's gap is the
// cost of the best correction with other observables, less that of its own. That is infinite if there is none, and 0 for a
// shot that is not solved.
//
// Matching gives the same corrections as without gaps. Its gaps are exact if every logical ends at the boundary, and else
// lower bounds. The search may give a cheaper correction, and its gaps are those of the best others that it finds.
func (d *Decoder) DecodeBatchWithGaps(batch Batch, found []float64, options Options) error {
	return d.decodeWithGaps(batch, nil, found, options)
}

// decodeWithGaps takes the shots' own rates, or nil.
func (d *Decoder) decodeWithGaps(batch Batch, rates *noise.Chances, found []float64, options Options) (err error) {
	defer interrupt.Catch(&err)
	plan := d.codePlan()
	if plan == nil || d.Problem().Observables == nil {
		return errors.New("gaps need a decoder with error rates and observables")
	}
	if err := checkGaps(found, len(batch.Status)); err != nil {
		return err
	}
	if _, err := plan.gaps.Get(); err != nil {
		return err
	}
	if err := d.decodeNoisy(batch, rates, found, options); err != nil || plan.findsHidden {
		return err
	}
	lost := memory.Make[int32](len(found))
	err = d.LostLogicals(batch.Erasures, batch.Packed, lost, options)
	for shot, rank := range lost {
		if rank > 0 {
			found[shot] = 0
		}
	}
	return err
}

func (d *Decoder) codePlan() (plan *codePlan) {
	if fallback := d.pipeline().Config().Fallback; fallback != nil {
		plan, _ = fallback.Plan.(*codePlan)
	}
	return plan
}

func checkGaps(gaps []float64, shots int) error {
	if len(gaps) != shots {
		return fmt.Errorf("gaps has size %d, but needs an entry for each of %d shots", len(gaps), shots)
	}
	return nil
}

// codeGaps is codePlan with gaps.
type codeGaps struct {
	*codePlan
	strict, lenient gaps.Plan
}

func (p *codePlan) planGaps(model noise.Model, observables *tanner.Graph) {
	model.Observables = observables
	_, p.findsHidden = p.strict.(*matching.Graph)
	withGaps := func(model *noise.Model, plain noise.Plan) (gaps.Plan, error) {
		if graph, isMatching := plain.(*matching.Graph); isMatching {
			return gaps.FindUnseen(model).Limiting(graph.WithGaps(model.Observables)), nil
		}
		plan, err := plain.(*search.Plan).WithGaps(model)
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
	s.around(shots, func(from, to int) { s.first.Solve(shots[from:to], found[from:]) }, func(i int) {
		if s.second == nil {
			s.second = s.lenient.NewSolver(s.stop)
		}
		s.second.Solve(shots[i:i+1], found[i:])
	})
}
