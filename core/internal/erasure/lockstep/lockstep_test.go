package lockstep_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/erasure/lockstep"
	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/fastest"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/testkit/testcode"
	"qpeel/core/tanner"
)

type shot struct {
	syndrome, erasure, least []byte
	freedom                  int
}

// sample breaks the syndrome of every ninth shot.
func sample(h *tanner.Graph, rates []float64, count int) (shots []shot) {
	rng := testcode.Rand(uint64(h.Edges()))
	for i := range count {
		syndrome, erasure := testcode.Shot(rng, h, rates[i%len(rates)])
		syndrome[rng.IntN(len(syndrome))] ^= byte(gf2.Count(i%9 == 8))
		least, freedom := testcode.Least(h, syndrome, erasure)
		shots = append(shots, shot{syndrome, erasure, least, freedom})
	}
	return shots
}

// solve repeats the shots to fill the lanes, and returns the share of the stuck ones with a solution that got it.
func solve(t *testing.T, h *tanner.Graph, shots []shot, width int) (share float64) {
	lanes, count := peel.NewLanes(h, width), 64*width-3
	solver := lockstep.NewSolver(h, lanes, fastest.Any, nil)
	syndromes, erasures := gf2.Rows{Bits: h.Checks()}, gf2.Rows{Bits: h.Variables()}
	for i := range count + 1 {
		syndromes.Data = append(syndromes.Data, shots[i%len(shots)].syndrome...)
		erasures.Data = append(erasures.Data, shots[i%len(shots)].erasure...)
	}
	var solvable, found float64
	for first := range 2 { // the second time with used scratch space
		require.NoError(t, lanes.Syndrome.Load(syndromes, first, count))
		require.NoError(t, lanes.Erased.Load(erasures, first, count))
		lanes.Begin()
		lanes.Peel(nil)
		unsatisfied, violated := lanes.Settle()
		stuck := unsatisfied.AndNot(violated)
		solved, inconsistent := solver.Solve(stuck)
		values := gf2.Rows{Bits: h.Variables(), Data: make([]byte, count*h.Variables())}
		lanes.Value.Store(values, 0, count)
		for lane := range stuck.All {
			want := shots[(first+lane)%len(shots)]
			solvable += float64(gf2.Count(want.least != nil))
			require.False(t, inconsistent.Has(lane) && want.least != nil)
			if solved.Has(lane) {
				require.Equal(t, want.least, values.Row(lane))
				found++
			}
		}
	}
	require.Greater(t, solvable, 8.0)
	return found / solvable
}

func cases() map[string]struct {
	h     *tanner.Graph
	rates []float64
	share float64
} {
	rng := testcode.Rand(1)
	_, product := testcode.Product(testcode.Regular(rng, 24))
	return map[string]struct {
		h     *tanner.Graph
		rates []float64
		share float64
	}{
		"stabilizers":      {product, []float64{0.33}, 0.5},
		"small and large":  {product, []float64{0.3, 0.47}, 0.99},
		"over 128 symbols": {testcode.Random(rng, 700, 760, 5, 6), []float64{0.85}, 0.2},
		"much freedom":     {testcode.Random(rng, 300, 440, 2, 4), []float64{0.8, 0.9}, 0.5},
		"long rows":        {testcode.Random(rng, 40, 400, 0, 7), []float64{0.12}, 0},
		"uneven":           {testcode.Random(rng, 101, 190, 0, 5), []float64{0.5, 0.6}, 0.5},
		"graph":            {testcode.Random(rng, 150, 400, 0, 2), []float64{0.1, 0.5, 1}, 1},
	}
}

func TestLanesGetTheLeastSolution(t *testing.T) {
	for name, c := range cases() {
		shots := sample(c.h, c.rates, 70)
		testcode.AtEveryLevel(t, func(t *testing.T) {
			require.GreaterOrEqual(t, solve(t, c.h, shots, simd.Wide), c.share, name)
		})
		solve(t, c.h, shots, 1)
	}
}

func TestWhatIsLearntLetsPeelingAloneFindTheLeastSolution(t *testing.T) {
	_, h := testcode.Product(testcode.Regular(testcode.Rand(1), 24))
	const count = 64 * simd.Wide
	shots, lanes := sample(h, []float64{0.3}, count), peel.NewLanes(h, simd.Wide)
	solver := lockstep.NewSolver(h, lanes, fastest.Any, nil)
	syndromes, erasures := gf2.Rows{Bits: h.Checks()}, gf2.Rows{Bits: h.Variables()}
	for _, s := range shots {
		syndromes.Data, erasures.Data = append(syndromes.Data, s.syndrome...), append(erasures.Data, s.erasure...)
	}
	values := gf2.Rows{Bits: h.Variables(), Data: make([]byte, count*h.Variables())}
	var stuck [2]simd.Mask
	for turn := range stuck {
		require.NoError(t, lanes.Syndrome.Load(syndromes, 0, count))
		require.NoError(t, lanes.Erased.Load(erasures, 0, count))
		unsatisfied, violated := solver.PeelAndSettle()
		lanes.Value.Store(values, 0, count)
		for lane, s := range shots {
			if require.False(t, violated.Has(lane) && s.least != nil); !unsatisfied.Has(lane) && !violated.Has(lane) {
				require.Equal(t, s.least, values.Row(lane))
			}
		}
		stuck[turn] = unsatisfied.AndNot(violated)
		solver.Solve(stuck[turn])
	}
	require.Less(t, stuck[1].Count(), stuck[0].Count()*3/4)
}

func TestLostLogicalsAgreeWithRanks(t *testing.T) {
	counted := map[string]int{}
	for name, c := range cases() {
		shots, rows := sample(c.h, append(c.rates, c.rates[0]+0.1), 12), gf2.Rows{Bits: c.h.Variables()}
		observables, want := testcode.Random(testcode.Rand(3), 70, c.h.Variables(), 0, 1), []int{}
		for _, s := range shots {
			want = append(want, testcode.Rank(testcode.Columns(s.erasure, c.h, observables))-testcode.Rank(testcode.Columns(s.erasure, c.h)))
		}
		for lane := range 500 {
			rows.Data = append(rows.Data, shots[lane%len(shots)].erasure...)
		}
		lanes := peel.NewLanes(c.h, simd.Wide)
		require.NoError(t, lanes.Erased.Load(rows, 0, 500))
		lanes.Peel(nil)
		lockstep.NewSolver(c.h, lanes, fastest.Any, nil).CountLost(simd.FirstLanes(500), observables, func(lane int, _ gf2.Vector, lost int) {
			require.Equal(t, want[lane%len(shots)], lost, name)
			counted[name] += lost
		})
	}
	for _, name := range []string{"small and large", "over 128 symbols", "uneven"} {
		require.Positive(t, counted[name], name)
	}
}

func TestSingleShotsGetItToo(t *testing.T) {
	for name, c := range cases() {
		single, stuck := peel.NewShot(c.h), peel.NewResidual(c.h)
		solver := fastest.Any.ForMatrix(c.h).NewSolver(nil)
		for _, want := range sample(c.h, append(c.rates, 0.9), 40) {
			require.True(t, simd.Pack(single.Syndrome, want.syndrome) && simd.Pack(single.Erased, want.erasure))
			single.Begin()
			single.Extract(stuck)
			found, x := make([]byte, len(stuck.Variables)), make([]byte, len(want.erasure))
			_, violated := single.Settle()
			isSolved := !violated && solver.Solve(&stuck.System, found) == gf2.Either
			require.Equal(t, want.least != nil, isSolved, name)
			for j, v := range stuck.Variables {
				x[v] = found[j]
			}
			require.Equal(t, isSolved, testcode.Valid(c.h, want.syndrome, want.erasure, x), name)
			if isSolved && want.freedom <= gf2.MostFreedom {
				require.Equal(t, want.least, x, name)
			}
		}
	}
}

func TestShotsWithTooMuchFreedomAreLeft(t *testing.T) {
	h := testcode.Random(testcode.Rand(2), 250, 420, 3, 3)
	shots := sample(h, []float64{0.6, 0.6, 0.6, 0.97}, 64)
	for i := range shots {
		if shots[i].freedom > gf2.MostFreedom {
			shots[i].least = []byte("whatever the solver of single shots says")
		}
	}
	require.InDelta(t, 0.7, solve(t, h, shots, simd.Wide), 0.1)
}
