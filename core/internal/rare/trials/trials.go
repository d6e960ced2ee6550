// Package trials is what the estimate of a circuit's rare failures knows of the circuit and its decoder: noise that can be
// turned up, and a judge of which sets of faults fail.
package trials

import (
	"math/rand/v2"

	"qpeel/core/internal/frames"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/simd"
)

// Bench is one goroutine's circuit and decoder.
type Bench struct {
	Sites *frames.Sites
	Given *frames.Given
	// Decode runs the given faults, and returns those of the chosen lanes that fail and those that are discarded.
	Decode func(chosen simd.Mask, coins uint64) (failed, discarded simd.Mask)
	Random *rand.Rand
	Stop   *interrupt.Line
}

// Set is the faults of one shot, by rising place.
type Set []Fault

// Fault is one of frames.Sites.
type Fault struct {
	Number int32
	// place is that of its site in the order of a Noise.
	place int32
	boost float32
}

// Lift is the sum of the boosts. At a heat h the set is exp(h·Lift) times as likely as at 0, but for a common factor.
func (s Set) Lift() (sum float64) {
	for _, f := range s {
		sum += float64(f.boost)
	}
	return sum
}

// Put gives a lane a set's faults.
func (b *Bench) Put(lane int, set Set) {
	for _, f := range set {
		b.Given.Add(lane, f.Number)
	}
}

// Judge decodes what has been put. What is random beside the faults, such as the state of a lost atom's replacement, is
// drawn afresh.
func (b *Bench) Judge(chosen simd.Mask) (failed, discarded simd.Mask) {
	b.Stop.Poll()
	return b.Decode(chosen, b.Random.Uint64())
}

// Sample draws that many shots, hands each that fails to keep unless that is nil, and counts.
func (b *Bench) Sample(noise *Noise, shots int, keep func(Set)) (failures, discards int) {
	var sets [frames.Lanes]Set
	for ; shots > 0; shots -= frames.Lanes {
		lanes := simd.FirstLanes(min(shots, frames.Lanes))
		for lane := range lanes.All {
			sets[lane], _ = noise.Redraw(sets[lane][:0], nil, b.Random)
			b.Put(lane, sets[lane])
		}
		failed, discarded := b.Judge(lanes)
		failures, discards = failures+failed.Count(), discards+discarded.Count()
		for lane := range failed.All {
			if keep != nil {
				keep(sets[lane])
			}
		}
	}
	return failures, discards
}
