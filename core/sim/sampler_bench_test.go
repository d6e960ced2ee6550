package sim_test

import (
	"fmt"
	"math/bits"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/decode"
	"qpeel/core/sim"
)

// These are the operations and Paulis of qpeel_sampler_new, in qpeel.h.
const (
	opRepeat, opEnd, opControlled, opMeasure, opNoise, opDetectors, opLose, opReload = 0, 1, 3, 8, 12, 14, 16, 19

	pauliX, pauliZ = 1, 2
)

// toricMemory returns the program of side rounds that measure the Z checks of a toric code. After each layer of gates, the
// pairs are depolarized or erased with probability rate, or their atoms are lost.
func toricMemory(side int32, kind string, rate float64) (words []int32, numbers []float64, detectors int) {
	checks := side * side
	words, numbers = []int32{3 * checks, 0}, []float64{0, rate}
	add := func(operation, argument, place int32, operands []int32) {
		words = append(append(words, operation, argument, place, int32(len(operands))), operands...)
	}
	// From place 2 on stand the outcomes of a site. An erasure has all 16 Paulis, and also sets a result.
	first, herald, resultsInARound := 1, 0, checks
	if kind == "erasure" {
		first, herald, resultsInARound = 0, 16, 5*checks
	}
	numbers = append(numbers, float64(16-first))
	for pauli := first; pauli < 16; pauli++ {
		numbers = append(numbers, rate/float64(16-first), float64(pauli|herald))
	}

	var qubits, measured, comparisons []int32
	for c := range checks {
		qubits, measured = append(qubits, c, checks+c, 2*checks+c), append(measured, 2*c)
		comparisons = append(comparisons, 2, c+1, c+1+resultsInARound)
	}
	round := func() {
		for _, edge := range [][3]int32{{1, 0, 0}, {2, 0, 0}, {1, 1, 0}, {2, 0, 1}} { // Each is a block of qubits and a shift.
			var pairs, parts []int32
			for c := range checks {
				data := edge[0]*checks + (c/side+edge[1])%side*side + (c+edge[2])%side
				pairs, parts = append(pairs, data, c), append(parts, 2*data, 2*data+1, 2*c, 2*c+1)
			}
			if add(opControlled, pauliZ|pauliX<<2, 0, pairs); kind == "loss" {
				add(opLose, 1, 1, pairs)
			} else {
				add(opNoise, int32(4|herald<<4), 2, parts)
			}
		}
		if add(opMeasure, pauliZ|4, 0, measured); kind == "loss" {
			add(opReload, 0, 0, qubits)
		}
	}
	round()
	add(opRepeat, side-1, 0, nil)
	round()
	add(opDetectors, 0, 0, comparisons)
	add(opEnd, 0, 0, nil)
	return words, numbers, int((side - 1) * checks)
}

// BenchmarkSampler times a shot of a memory with 4 side³ gates.
func BenchmarkSampler(b *testing.B) {
	const shots, rate = 4096, 0.005
	for _, kind := range []string{"pauli", "erasure", "loss"} {
		for _, side := range []int32{5, 15} {
			b.Run(fmt.Sprintf("%s/side=%d", kind, side), func(b *testing.B) {
				words, numbers, detectors := toricMemory(side, kind, rate)
				var reference []byte
				if kind == "loss" {
					reference = make([]byte, side*side*side)
				}
				options := decode.Options{Threads: 1}
				sampler, err := sim.NewSampler(words, numbers, reference, options)
				require.NoError(b, err)
				to := sim.Samples{Packed: true, Detectors: make([]byte, shots*((detectors+7)/8))}
				for b.Loop() {
					require.NoError(b, sampler.Sample(sim.CircuitShots{Seed: 1, Count: shots}, to, options))
				}
				fired := 0
				for _, eight := range to.Detectors {
					fired += bits.OnesCount8(eight)
				}
				share := float64(fired) / float64(shots*detectors)
				require.True(b, rate < share && share < 0.4, "a share of %v of the detectors fired", share)
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*shots), "ns/shot")
			})
		}
	}
}
