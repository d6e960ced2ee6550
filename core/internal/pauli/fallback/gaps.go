package fallback

import (
	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/matching"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/search"
)

// planGaps keeps little, since it may never be called on.
func (p *Plan) planGaps(model *noise.Model) {
	unseen := gaps.FindUnseen(model)
	p.gaps = &gaps.Lazy{Make: func() (gaps.Plan, error) {
		switch solver := p.solver.(type) {
		case *matching.Graph:
			return unseen.Limiting(solver.WithGaps(p.flips)), nil
		case *matching.Correlated:
			return unseen.Limiting(p.secondLook.AfterGaps(solver.WithGaps())), nil
		case *eachBasis:
			return unseen.Limiting(solver.withGaps()), nil
		}
		plan, err := searchGaps(p.solver, p.searched)
		return unseen.Limiting(p.secondLook.AfterGaps(plan)), err
	}}
}

// searchGaps takes a plan of the search, and the model that it was made for.
func searchGaps(plan noise.Plan, model *noise.Model) (gaps.Plan, error) {
	return plan.(*search.Plan).WithGaps(model)
}

// PrepareGaps must succeed before a Block asks for them.
func (p *Plan) PrepareGaps() error {
	_, err := p.gaps.Get()
	return err
}

// FindsHiddenLogicals reports whether the gap is sure to be 0 where the erasures hide a logical. The search may miss one,
// and weighing the causes of an event rounds its hints.
func (p *Plan) FindsHiddenLogicals() bool {
	return p.Method == Matching || p.Method == CorrelatedMatching && (p.Causes == nil || p.Causes.Checks() == 0)
}
