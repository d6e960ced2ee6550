package cluster

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/linear/inactivation"
	"qpeel/core/internal/linear/spanning"
	"qpeel/core/internal/testkit/testcode"
	"qpeel/core/tanner"
)

// randomSystem makes each of the two parts of the right-hand side solvable half of the time.
func randomSystem(rng *rand.Rand, h *tanner.Graph) *gf2.System {
	system := &gf2.System{RHS: make([]gf2.Affine, h.Checks())}
	system.Start, system.Index = h.Transposed().Rows()
	noise := testcode.Bits(rng, h.Checks(), 0.1)
	for part := range 2 {
		rhs, _ := testcode.Shot(rng, h, 1)
		noisy := byte(rng.IntN(2))
		for r := range rhs {
			system.RHS[r] |= (rhs[r] ^ noise[r]&noisy) << part
		}
	}
	return system
}

func TestEachSolverAnswersForBothValuesOfTheParent(t *testing.T) {
	for name, kind := range map[string]struct {
		solver            gf2.Solver
		columns, heaviest int
	}{
		"word":         {&gf2.WordSolver{}, gf2.WordColumns, 5},
		"spanning":     {&spanning.Solver{}, 100, 2},
		"inactivation": {inactivation.NewSolver(nil), 260, 9},
		"dense":        {&gf2.DenseSolver{}, 150, 5},
	} {
		t.Run(name, func(t *testing.T) {
			rng, seen := testcode.Rand(1), map[gf2.Choices]bool{}
			for trial := range 800 {
				columns := trial % (kind.columns + 1)
				h := testcode.Random(rng, rng.IntN(columns*3/2+2), columns, rng.IntN(3), kind.heaviest)
				system, x := randomSystem(rng, h), make([]gf2.Affine, columns)
				feasible := kind.solver.Solve(system, x)
				seen[feasible] = true
				for parent := range uint8(2) {
					rhs, everywhere := at(system.RHS, parent), testcode.Bits(rng, columns, 1)
					if feasible>>parent&1 == 1 {
						require.Equal(t, rhs, testcode.Times(h, at(x, parent)))
					} else {
						require.False(t, testcode.Solvable(h, rhs, everywhere))
					}
				}
			}
			require.Len(t, seen, 4)
		})
	}
}

func at(affine []gf2.Affine, t uint8) []byte {
	bits := make([]byte, len(affine))
	for i, a := range affine {
		bits[i] = (a&1 + a/2*t) % 2
	}
	return bits
}

// BenchmarkSolvers shows where the sparse solvers overtake one-word elimination.
func BenchmarkSolvers(b *testing.B) {
	for _, weight := range []int{2, 3} {
		for _, columns := range []int{4, 8, 16, 24, 32, 48, 62} {
			rng := testcode.Rand(2)
			systems := make([]*gf2.System, 4096) // too many for the branch predictor to learn
			for i := range systems {
				systems[i] = randomSystem(rng, testcode.Random(rng, columns, columns, weight, weight))
			}
			sparse := map[int]gf2.Solver{2: &spanning.Solver{}, 3: inactivation.NewSolver(nil)}[weight]
			for _, solver := range []gf2.Solver{&gf2.WordSolver{}, sparse} {
				b.Run(fmt.Sprintf("weight=%d/columns=%d/%T", weight, columns, solver), func(b *testing.B) {
					x := make([]gf2.Affine, columns)
					for i := 0; b.Loop(); i++ {
						solver.Solve(systems[i%len(systems)], x)
					}
				})
			}
		}
	}
}
