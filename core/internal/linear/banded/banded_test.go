package banded_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/linear/banded"
	"qpeel/core/internal/testkit/testcode"
)

func TestTheFlipsAreThoseOfTheLeastSolution(t *testing.T) {
	rng, outcomes := testcode.Rand(1), map[bool]int{}
	for _, band := range []int{2, 60, 190, 260, 600} {
		checks := testcode.Banded(rng, 700, 1500, band)
		observables := testcode.Random(rng, 64, checks.Variables(), 0, 2)
		solver := banded.New(checks, observables).NewSolver()
		for shot := range 24 {
			syndrome, erasure := testcode.Shot(rng, checks, 0.6*rng.Float64())
			syndrome[rng.IntN(len(syndrome))] ^= byte(shot % 3 / 2)
			least, _ := testcode.Least(checks, syndrome, erasure)
			flips, isSolved := solver.Solve(testcode.Ones(erasure), testcode.Ones(syndrome))
			require.Equal(t, least != nil, isSolved)
			if outcomes[isSolved]++; isSolved {
				for k, want := range testcode.Times(observables, least) {
					require.EqualValues(t, want, flips>>k&1)
				}
			}
		}
	}
	require.Greater(t, min(outcomes[true], outcomes[false]), 8)
}

func TestAWideBandAndManyObservablesAreLeft(t *testing.T) {
	none := testcode.FromRows(1, nil)
	column := func(checks int, own ...int32) [][]int32 {
		rows := make([][]int32, checks)
		for _, c := range own {
			rows[c] = []int32{0}
		}
		return rows
	}
	require.NotNil(t, banded.New(testcode.FromRows(1, column(2000, 0, 1023)), none))
	require.Nil(t, banded.New(testcode.FromRows(1, column(2000, 0, 1024)), none))
	require.Nil(t, banded.New(testcode.FromRows(1, column(2, 0)), testcode.FromRows(1, column(65, 64))))
}
