package frames

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/program"
)

func TestGivenFaultsTakeThePlaceOfRandomOnes(t *testing.T) {
	// Twice, qubit 0 may get an X and qubit 1 nearly always does. Then qubit 2 may be lost, and each result may be wrong.
	words := slices.Concat([]int32{3, 0}, op(program.Repeat, 2, 0), op(program.Noise, 1, 0, 0), op(program.Noise, 1, 3, 2), op(program.End, 0, 0),
		op(program.Lose, 1, 6, 2), op(program.Measure, program.Z, 7, 0, 2, 4))
	p, err := NewProgram(words, []float64{1, 0.25, 1, 1, 0.875, 1, 0.125, 0.5}, []byte{0, 0, 0}, nil)
	require.NoError(t, err)
	sites, err := p.Sites(nil)
	require.NoError(t, err)
	require.Equal(t, []float64{0.25, 0.125, 0.25, 0.125, 0.125, 0.5, 0.5, 0.5}, sites.Chance)
	require.Equal(t, []float64{0.75, 0.875, 0.75, 0.875, 0.875, 0.5, 0.5, 0.5}, sites.Usual)

	simulator, out := p.NewSimulator(nil), Output{Results: make([]Plane, 3), Lost: make([]Plane, 3)}
	simulator.Given = sites.NewGiven()
	for block := range 2 {
		has := func(lane, fault int) uint64 { return uint64((lane+77*block)>>fault) & 1 }
		for lane := range Lanes {
			for fault := range sites.Chance {
				if has(lane, fault) != 0 {
					simulator.Given.Add(lane, int32(fault))
				}
			}
		}
		simulator.Sample(1, uint64(block), out)
		for lane := range Lanes {
			bit := func(p Plane) uint64 { return p[lane>>6] >> (lane & 63) & 1 }
			require.Equal(t,
				[]uint64{has(lane, 0) ^ has(lane, 2) ^ has(lane, 5), has(lane, 1) ^ has(lane, 3) ^ has(lane, 6), has(lane, 7) &^ has(lane, 4), has(lane, 4)},
				[]uint64{bit(out.Results[0]), bit(out.Results[1]), bit(out.Results[2]), bit(out.Lost[2])})
		}
	}
}

func TestAGivenShotsCoinsGoWithItsSeedToAnyLaneOfAnyBlock(t *testing.T) {
	// Each of the results is random, and they take several tiles of coins.
	const results = 200
	words := slices.Concat([]int32{1, 0}, op(program.Repeat, results/2, 0), op(program.Measure, program.X, 0, 0), op(program.Measure, program.Z, 0, 0), op(program.End, 0, 0))
	p, err := NewProgram(words, []float64{0}, nil, nil)
	require.NoError(t, err)
	sites, err := p.Sites(nil)
	require.NoError(t, err)
	simulator, out := p.NewSimulator(nil), Output{Results: make([]Plane, results)}
	simulator.Given = sites.NewGiven()
	seedOf, ones := map[[results]uint8]uint64{}, 0
	for block := range uint64(2) {
		for lane := range uint64(Lanes) {
			simulator.Given.Coins[lane] = (lane + 77*block) % Lanes
		}
		simulator.Sample(block, block, out)
		for lane, seed := range simulator.Given.Coins {
			var shot [results]uint8
			for i, plane := range out.Results {
				shot[i] = uint8(plane[lane>>6] >> (lane & 63) & 1)
				ones += int(shot[i])
			}
			if block == 0 {
				seedOf[shot] = seed
			}
			require.Equal(t, seedOf[shot], seed)
		}
	}
	require.Len(t, seedOf, Lanes)
	require.InEpsilon(t, results*Lanes, ones, 0.02)
}
