package once

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/matching"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/testkit/testcode"
)

// lossy is a graph with an event for each check, and then one for each atom. An atom has some equally likely causes, each a list of
// edges.
type lossy struct {
	model *noise.Model
	atoms [][][]int32
	// solves counts the questions of the second look.
	solves int
}

func newLossy(checks int, edges [][]int32, flipping []int32, rate float64, atoms [][][]int32) *lossy {
	m := &noise.Model{
		Checks: testcode.FromRows(checks, edges).Transposed(), Observables: testcode.FromRows(len(edges), [][]int32{flipping}),
		Rates: slices.Repeat([]float64{rate}, len(edges)),
	}
	for check := range int32(checks) {
		m.Flips.AddList([]int32{check})
		m.Hints.End()
	}
	for _, causes := range atoms {
		shares := map[int32]float64{}
		for _, edge := range slices.Concat(causes...) {
			shares[edge] += 1 / float64(len(causes))
		}
		for _, edge := range slices.Sorted(maps.Keys(shares)) {
			m.Hints.Add(edge)
			m.HintRates = append(m.HintRates, min(shares[edge], 1)/2)
		}
		m.Hints.End()
		m.Flips.End()
	}
	return &lossy{model: m, atoms: atoms}
}

type counted struct {
	noise.Solver
	graph *matching.Graph
	count *int
}

func (c counted) NewSolver(stop *interrupt.Line) noise.Solver {
	return counted{c.graph.NewSolver(stop), c.graph, c.count}
}

func (c counted) Solve(shots []noise.Shot) {
	*c.count += len(shots)
	c.Solver.Solve(shots)
}

func (l *lossy) plans(t *testing.T) (first *matching.Graph, second *Plan) {
	var causes noise.Causes
	for range l.model.Checks.Checks() {
		causes.OfEvent.End()
	}
	for _, own := range l.atoms {
		for _, edges := range own {
			causes.OfEvent.Add(int32(len(causes.Rates)))
			causes.Edges.AddList(edges)
			causes.Rates = append(causes.Rates, 1/float64(len(own)))
		}
		causes.OfEvent.End()
	}
	graphOf := func(model *noise.Model) *matching.Graph {
		graph, err := matching.NewGraph(model)
		require.NoError(t, err)
		return graph
	}
	return graphOf(l.model), NewPlan(l.model, causes, Planner{
		Plan: func(model *noise.Model, _ *interrupt.Line) noise.Plan { return counted{nil, graphOf(model), &l.solves} },
		WithGaps: func(plan noise.Plan, model *noise.Model) (gaps.Plan, error) {
			return plan.(counted).graph.WithGaps(model.Observables), nil
		},
	})
}

// shot has all the atoms lost.
func (l *lossy) shot(errors ...int32) []noise.Shot {
	var events []int32
	for _, j := range errors {
		events = append(events, l.model.Checks.ChecksOf(j)...)
	}
	for atom := range l.atoms {
		events = append(events, int32(l.model.Checks.Checks()+atom))
	}
	return []noise.Shot{{Events: events}}
}

func odd(errors []int32) (kept []int32) {
	for _, j := range slices.Sorted(slices.Values(errors)) {
		if last := len(kept) - 1; last >= 0 && kept[last] == j {
			kept = kept[:last]
		} else {
			kept = append(kept, j)
		}
	}
	return kept
}

// canHappen tries every time for every atom.
func canHappen(errors []int32, atoms [][][]int32) bool {
	if len(atoms) == 0 {
		return len(errors) == 0
	}
	return slices.ContainsFunc(atoms[0], func(cause []int32) bool {
		return canHappen(slices.DeleteFunc(slices.Clone(errors), func(j int32) bool { return slices.Contains(cause, j) }), atoms[1:])
	})
}

// randomLosses returns a graph with no Pauli errors, and the errors of one history.
func randomLosses(rng *rand.Rand, checks, atoms int) (l *lossy, errors []int32) {
	var edges [][]int32
	var flipping []int32
	for a := range int32(checks) {
		for b := a; b < min(a+3, int32(checks)); b++ {
			if rng.IntN(4) == 0 {
				flipping = append(flipping, int32(len(edges)))
			}
			edges = append(edges, slices.Compact([]int32{a, b}))
		}
	}
	all := make([][][]int32, atoms)
	for atom := range all {
		for range 2 + rng.IntN(3) {
			all[atom] = append(all[atom], odd([]int32{rng.Int32N(int32(len(edges))), rng.Int32N(int32(len(edges)))}))
		}
		for _, j := range all[atom][0] {
			if rng.IntN(4) > 0 {
				errors = append(errors, j)
			}
		}
	}
	return newLossy(checks, edges, flipping, 0, all), errors
}

func TestWithLossAloneEveryAnswerCanHappen(t *testing.T) {
	rng, mended, turned := testcode.Rand(1), 0, 0
	for range 4000 {
		l, errors := randomLosses(rng, 3+rng.IntN(5), 1+rng.IntN(4))
		first, second := l.plans(t)
		before, after, withGaps := l.shot(errors...), l.shot(errors...), l.shot(errors...)
		first.NewSolver(nil).Solve(before)
		second.After(first).NewSolver(nil).Solve(after)
		second.AfterGaps(first.WithGaps(l.model.Observables)).NewSolver(nil).Solve(withGaps, []float64{0})
		require.True(t, canHappen(odd(after[0].Errors), l.atoms))
		require.Equal(t, odd(after[0].Errors), odd(withGaps[0].Errors))
		isTurned := testcode.ClassOf(l.model, before[0].Errors) != testcode.ClassOf(l.model, after[0].Errors)
		if canHappen(odd(before[0].Errors), l.atoms) {
			require.False(t, isTurned)
		} else if mended++; isTurned {
			turned++
		}
	}
	require.Greater(t, min(turned, mended-turned), 30)
}

// chain is a repetition code of 5 edges, and apart from it a triangle. One atom gives edge 0 or 1, and another 2 or nothing.
func chain(rate float64) *lossy {
	edges := [][]int32{{0}, {0, 1}, {1, 2}, {2, 3}, {3}, {4, 5}, {5, 6}, {4, 6}}
	return newLossy(7, edges, []int32{0}, rate, [][][]int32{{{0}, {1}}, {{2}, {}}})
}

// fixed is a first solver that always gives the same errors.
type fixed []int32

func (f fixed) NewSolver(*interrupt.Line) noise.Solver { return f }

func (f fixed) Solve(shots []noise.Shot) { shots[0].Errors, shots[0].IsSolved = slices.Clone(f), true }

func TestOnlyTheDoubtfulSpotChanges(t *testing.T) {
	l := chain(0.001)
	_, second := l.plans(t)
	shots := l.shot(0, 1, 3, 4, 5)
	second.After(fixed{0, 1, 3, 4, 6, 7}).NewSolver(nil).Solve(shots)
	require.Equal(t, []int32{2, 6, 7}, odd(shots[0].Errors))
}

func TestTheGapFollowsTheBetterAnswer(t *testing.T) {
	edges := [][]int32{{0}, {0, 1}, {1, 2}, {2, 3}, {3}}
	atoms := [][][]int32{{{0}, {1}}, {{2}, {}, {}, {}}, {{3}, {}, {}, {}}, {{4}, {}, {}, {}}}
	// The first answer has edges 0 and 1, of which one would have to be a Pauli error. The other has three, each of rate 1/8.
	for rate, gap := range map[float64]float64{1e-6: math.Log(1e6) + math.Log(3) - 3*math.Log(7), 0: math.Inf(1)} {
		l := newLossy(4, edges, []int32{0}, rate, atoms)
		first, second := l.plans(t)
		before, after, found := l.shot(2, 3, 4), l.shot(2, 3, 4), []float64{0}
		first.NewSolver(nil).Solve(before)
		require.Equal(t, []int32{0, 1}, odd(before[0].Errors))
		second.AfterGaps(first.WithGaps(l.model.Observables)).NewSolver(nil).Solve(after, found)
		require.Equal(t, []int32{2, 3, 4}, odd(after[0].Errors))
		require.InDelta(t, math.Exp(-gap), math.Exp(-found[0]), 0.01*math.Exp(-gap))
	}
}

// Each atom here has a conflict that takes a Pauli error, so a search for the best answer would double with every one.
func TestTheWorkOnAShotIsBounded(t *testing.T) {
	var edges [][]int32
	var atoms [][][]int32
	for i := range int32(fewAtoms) {
		edges, atoms = append(edges, []int32{2 * i}, []int32{2*i + 1}), append(atoms, [][]int32{{2 * i}, {2*i + 1}})
	}
	l := newLossy(len(edges), edges, []int32{0}, 1e-6, atoms)
	first, second := l.plans(t)
	shots := l.shot(l.model.Hints.Index...)
	second.After(first).NewSolver(nil).Solve(shots)
	require.Equal(t, l.model.Hints.Index, odd(shots[0].Errors))
	require.Equal(t, mostSolves, l.solves)
}

func TestThereIsNoPlanWhereOneTimeGivesEveryError(t *testing.T) {
	_, second := newLossy(2, [][]int32{{0}, {0, 1}, {1}}, []int32{0}, 0.01, [][][]int32{{{0, 1, 2}, {1, 2}, {2}}}).plans(t)
	require.Nil(t, second)
}
