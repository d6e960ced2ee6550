package frames

import (
	"hash/crc32"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/program"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/simd"
)

func TestTheLogarithmsAreThoseOfPackageMath(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 100_000 {
		random := rng.Uint64() >> rng.IntN(64)
		require.InDelta(t, -math.Log(math.Ldexp(float64(random>>1|1), -63)), exponential(random), 1e-13)
	}
	for _, p := range []float64{1e-150, 1e-9, 0.01, 0.5, 0.51, 0.9, 1 - 1e-12} {
		require.InEpsilon(t, math.Log1p(-p), logOfOneLess(p), 1e-14)
	}
}

func TestEachOutcomeHasItsShare(t *testing.T) {
	chances := []float64{0.3, 0, 1e-3, 0.05, 0.05, 0.099}
	numbers := []float64{float64(len(chances))}
	for i, chance := range chances {
		numbers = append(numbers, chance, float64(i+1))
	}
	p, err := program.Parse(append([]int32{2, 0}, op(program.Noise, 3, 0, 0, 1, 2)...), numbers)
	require.NoError(t, err)
	c := newSampler(p.Channels[0])
	const steps = 1 << 20
	counts := make([]float64, len(chances))
	for i := range uint64(steps) {
		counts[c.outcome(i<<44)-1] += 0.5 / steps
	}
	require.InDeltaSlice(t, chances, counts, 1e-5)
}

func op(code, argument, number int32, operands ...int32) []int32 {
	return append([]int32{code, argument, number, int32(len(operands))}, operands...)
}

const (
	hadamard  = program.Z | program.X<<3
	phaseGate = program.Y | program.Z<<3
	cnot      = program.Z | program.X<<2
)

// bellPair measures a Bell pair whose first atom may be lost before the CNOT, and whose second flips with a chance of 0.1.
func bellPair(t *testing.T, loss float64) (*Simulator, Output) {
	words := slices.Concat([]int32{2, 0}, op(program.Local, hadamard, 0, 0), op(program.Lose, 1, 1, 0), op(program.Controlled, cnot, 0, 0, 1),
		op(program.Noise, 1, 2, 2), op(program.Measure, program.Z, 0, 0, 2))
	p, err := NewProgram(words, []float64{0, loss, 1, 0.1, 1}, []byte{0, 0}, nil)
	require.NoError(t, err)
	return p.NewSimulator(nil), Output{Results: make([]Plane, 2), Lost: make([]Plane, 2)}
}

func TestALostControlDoesNothing(t *testing.T) {
	simulator, out := bellPair(t, 0.3)
	var counts [2][2][2]float64
	for block := range uint64(400) {
		simulator.Sample(1, block, out)
		for lane := range Lanes {
			bit := func(p Plane) uint64 { return p[lane>>6] >> (lane & 63) & 1 }
			counts[bit(out.Lost[0])][bit(out.Results[0])][bit(out.Results[1])] += 1.0 / (400 * Lanes)
		}
	}
	require.InDeltaSlice(t, []float64{0.315, 0.035, 0.035, 0.315, 0.27, 0.03, 0, 0},
		slices.Concat(counts[0][0][:], counts[0][1][:], counts[1][0][:], counts[1][1][:]), 0.004)
}

// Saved runs resume on this.
func TestABlockIsTheSameOnEveryCPU(t *testing.T) {
	simulator, out := bellPair(t, 0.03)
	active, _ := simd.Active()
	defer simd.Use(active)
	for _, level := range simd.Supported() {
		simd.Use(level)
		var sum uint32
		for block := range uint64(2000) {
			simulator.Sample(7, block, out)
			sum = crc32.Update(sum, crc32.IEEETable, unsafe.Slice((*byte)(unsafe.Pointer(&out.Results[0])), 2*Lanes/8))
		}
		require.Equal(t, uint32(0x56ab82ff), sum)
	}
}

func TestAWarmSimulatorAllocatesNothing(t *testing.T) {
	simulator, out := bellPair(t, 0.3)
	require.Zero(t, testing.AllocsPerRun(5, func() { simulator.Sample(1, 0, out) }))
}

func TestALongLoopCanBeCancelledAndALongerOneIsRefused(t *testing.T) {
	loop := func(body []int32) []int32 {
		return slices.Concat(op(program.Repeat, 1<<30, 0), body, op(program.End, 0, 0))
	}
	_, err := NewProgram(append([]int32{0, 0}, loop(loop(nil))...), nil, nil, nil)
	require.ErrorContains(t, err, "unrolled")
	p, err := NewProgram(append([]int32{0, 0}, loop(nil)...), nil, nil, nil)
	require.NoError(t, err)
	simulator := p.NewSimulator(&interrupt.Line{Cancelled: func() bool { return true }})
	require.PanicsWithValue(t, interrupt.ErrCancelled, func() { simulator.Sample(0, 0, Output{}) })
}
