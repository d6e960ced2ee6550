package decode

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"qpeel/core/internal/linear/fastest"
	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/matching"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/search"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// mostEffort is more than anyone has the time for.
const mostEffort = 1_000_000

// NewMatching returns a decoder for erasures and other errors together, which finds a correction of least cost.
// Each column must be in at most two checks. rates has each one's chance of a flip where it is not erased. Such a
// column costs log((1-p)/p), and an erased one nothing.
func NewMatching(problem Problem, rates []float64) (*Decoder, error) {
	return newNoisy(problem, rates, func(model *noise.Model) (noise.Plan, error) { return matching.NewGraph(model) })
}

// NewSearch is NewMatching for any matrix, but may miss the cheapest correction. A higher effort, from 1 up, takes up
// to that many times as long, and never gives a costlier one.
func NewSearch(problem Problem, rates []float64, effort int) (*Decoder, error) {
	if err := checkEffort(effort); err != nil {
		return nil, err
	}
	return newNoisy(problem, rates, func(model *noise.Model) (noise.Plan, error) {
		return search.NewCorrectingPlan(model, problem.Observables, effort), nil
	})
}

func checkEffort(effort int) error {
	if effort < 1 || effort > mostEffort {
		return fmt.Errorf("the effort must be from 1 to %d, but is %d", mostEffort, effort)
	}
	return nil
}

func newNoisy(problem Problem, rates []float64, newPlan func(*noise.Model) (noise.Plan, error)) (_ *Decoder, err error) {
	defer interrupt.Catch(&err)
	if problem.Checks == nil {
		return nil, errors.New("the check matrix is missing")
	}
	if err := noise.CheckRates("the error rates", rates, problem.Checks.Variables(), 1); err != nil {
		return nil, err
	}
	model := noise.ErasureModel(problem.Checks)
	plan := codePlan{always: int32(model.Flips.Len()), likely: model.SetRates(rates)}
	if plan.strict, err = newPlan(model); err != nil {
		return nil, err
	}
	if slices.Contains(model.Rates, 0) {
		if plan.lenient, err = newPlan(lenient(*model)); err != nil {
			return nil, err
		}
	}
	plan.planGaps(*model, problem.Observables)
	fallback := &pipeline.Fallback{Plan: &plan, WithGaps: plan.gaps, Always: len(plan.likely) > 0}
	return newDecoder(problem, pipeline.Config{Exact: fastest.WithoutTree, Fallback: fallback})
}

// lenient returns the model in which every error can happen.
func lenient(model noise.Model) *noise.Model {
	model.Rates = append(memory.Make[float64](len(model.Rates))[:0], model.Rates...)
	allowAll(model.Rates)
	return &model
}

func allowAll(rates []float64) {
	for j, rate := range rates {
		rates[j] = max(rate, math.SmallestNonzeroFloat64)
	}
}

// codePlan adds rates of 0 and of over 1/2 to a plan.
type codePlan struct {
	always int32
	likely []int32
	// lenient, unless nil, may go against a rate of 0 or 1. It gets the shots that can't be explained otherwise.
	strict, lenient noise.Plan

	// findsHidden says that the gaps are 0 wherever an erasure hides a logical.
	gaps        *gaps.Lazy
	findsHidden bool
}

type codeSolver struct {
	*codePlan
	stop          *interrupt.Line
	first, second noise.Solver
}

func (p *codePlan) NewSolver(stop *interrupt.Line) noise.Solver {
	return &codeSolver{codePlan: p, stop: stop, first: p.strict.NewSolver(stop)}
}

func (s *codeSolver) Solve(shots []noise.Shot) {
	s.around(shots, func(from, to int) { s.first.Solve(shots[from:to]) }, func(i int) {
		if s.second == nil {
			s.second = s.lenient.NewSolver(s.stop)
		}
		s.second.Solve(shots[i : i+1])
	})
}

// around takes the strict solving of some shots, and the lenient solving of one.
func (p *codePlan) around(shots []noise.Shot, solve func(from, to int), solveAgain func(i int)) {
	for i := range shots {
		if shots[i].Rates == nil {
			shots[i].Events = memory.Append(shots[i].Events, p.always)
		}
	}
	solve(0, len(shots))
	for i := range shots {
		if shots[i].Rates != nil {
			if !shots[i].IsSolved {
				allowAll(shots[i].Rates)
				solve(i, i+1)
			}
			continue
		}
		if !shots[i].IsSolved && p.lenient != nil {
			solveAgain(i)
		}
		for _, j := range p.likely {
			shots[i].Errors = memory.Append(shots[i].Errors, j)
		}
	}
}
