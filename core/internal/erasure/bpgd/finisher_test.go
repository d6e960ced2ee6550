package bpgd

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/testkit/peeltest"
	"qpeel/core/internal/testkit/testcode"
	"qpeel/core/tanner"
)

func TestTablesFollowTanhAndItsInverse(t *testing.T) {
	tables := sharedTables()
	for ratio := 1e-9; ratio < 27; ratio *= 1.01 {
		bias := math.Tanh(ratio / 2)
		require.InEpsilon(t, -bias, tables.bias(-ratio), 1e-3)
		require.InEpsilon(t, 1-bias, 1-tables.bias(ratio), 1e-3)
		require.InEpsilon(t, -ratio, tables.ratio(-bias), 1e-3)
	}
	require.Zero(t, tables.ratio(0))
	require.LessOrEqual(t, tables.bias(math.MaxFloat64), 1.0)
	require.InDelta(t, mostRatio, tables.ratio(1), 1)
}

// textbookBeliefs is sum-product on the whole graph, in which a known bit only ever sends its prior.
func textbookBeliefs(h *tanner.Graph, stuck *peel.Residual, settings Settings) []float64 {
	toCheck, beliefs := map[[2]int32]float64{}, make([]float64, len(stuck.Variables))
	for _, c := range stuck.Checks {
		for _, v := range h.VariablesOf(c) {
			toCheck[[2]int32{c, v}] = certain * settings.PriorScale
			if slices.Contains(stuck.Variables, v) {
				toCheck[[2]int32{c, v}] = erasedLean
			}
		}
	}
	for range settings.Iterations {
		toVariable := map[[2]int32]float64{}
		for edge := range toCheck {
			product := 1 - 2*float64(stuck.RHS[slices.Index(stuck.Checks, edge[0])])
			for _, u := range h.VariablesOf(edge[0]) {
				if u != edge[1] {
					product *= math.Tanh(toCheck[[2]int32{edge[0], u}] / 2)
				}
			}
			toVariable[edge] = 2 * math.Atanh(product)
		}
		for j, v := range stuck.Variables {
			beliefs[j] = erasedLean
			for _, c := range h.ChecksOf(v) {
				beliefs[j] += toVariable[[2]int32{c, v}]
			}
			for _, c := range h.ChecksOf(v) {
				edge := [2]int32{c, v}
				toCheck[edge] += settings.Damping * (beliefs[j] - toVariable[edge] - toCheck[edge])
			}
		}
	}
	return beliefs
}

// stuckShot returns a hard stopping set of a product code.
func stuckShot(seed uint64) (*tanner.Graph, *peel.Residual) {
	rng := testcode.Rand(seed)
	_, h := testcode.Product(testcode.Random(rng, 6, 8, 3, 3))
	for stuck := peel.NewResidual(h); ; {
		if syndrome, erasure := testcode.Shot(rng, h, 0.5); peeltest.Stick(h, syndrome, erasure, stuck) {
			return h, stuck
		}
	}
}

func TestMessagesAreThoseOfSumProduct(t *testing.T) {
	for _, settings := range []Settings{{3, 1, 1}, {4, 0.6, 1}, {3, 1, 0.1}} {
		for seed := range uint64(10) {
			h, stuck := stuckShot(seed)
			f := NewFinisher(h, settings, nil)
			f.begin(stuck)
			for range settings.Iterations {
				f.updateChecks()
				f.updateVariables()
			}
			for j, belief := range textbookBeliefs(h, stuck, settings) {
				require.InDelta(t, belief, f.variables[j].belief, 0.02, settings)
			}
		}
	}
}

func TestDecimationPinsTheMostReliableBitsInTurn(t *testing.T) {
	f := Finisher{variables: []variable{{belief: 2}, {belief: -3}, {belief: 0}}}
	for _, want := range [][]float64{{0, -certain, 0}, {certain, -certain, 0}, {certain, -certain, certain}} {
		require.True(t, f.decimate())
		require.Equal(t, want, []float64{f.variables[0].prior, f.variables[1].prior, f.variables[2].prior})
	}
	require.False(t, f.decimate())
}

// The sum comes from plain amd64. A machine that fused or rounded anything differently would give another.
func TestBeliefsAreTheSameOnEveryMachine(t *testing.T) {
	h := testcode.FromRows(7, [][]int32{{0, 1, 2, 6}, {1, 3, 4}, {0, 3, 5, 6}, {2, 4, 5}, {0, 1, 2, 6}})
	stuck := peel.NewResidual(h)
	require.True(t, peeltest.Stick(h, []byte{1, 0, 0, 0, 1}, []byte{1, 1, 1, 1, 1, 1, 0}, stuck))
	f, sum := NewFinisher(h, Settings{5, 0.7, 0.6}, nil), crc32.NewIEEE()
	require.Equal(t, peel.GaveUp, f.Finish(stuck, make([]uint8, 6)))
	require.NoError(t, binary.Write(sum, binary.LittleEndian, f.tables))
	for _, v := range f.variables {
		require.NoError(t, binary.Write(sum, binary.LittleEndian, v.belief))
	}
	require.Equal(t, uint32(0xa1f06338), sum.Sum32())
}

func TestALongRoundCanBeCancelled(t *testing.T) {
	h, stuck := stuckShot(0)
	polls := 0
	stop := &interrupt.Line{Cancelled: func() bool { polls++; return polls > 100 }}
	require.PanicsWithValue(t, interrupt.ErrCancelled, func() {
		NewFinisher(h, Settings{math.MaxInt32, 1, 1}, stop).Finish(stuck, make([]uint8, len(stuck.Variables)))
	})
}
