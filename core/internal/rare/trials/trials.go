// Package trials runs a circuit and its decoder on chosen sets of faults, and draws those sets.
//
// The sets come from the circuit's own noise under an exponential tilt, as is usual in importance sampling. Each fault has a
// boost, and at a tilt t its odds are multiplied by exp(t·boost). So a tilt of 0 is the circuit's own noise, and at a tilt of
// 1 failures should be common. Noise.Redraw and Shifter.Shift are Markov moves that keep the tilted distribution.
package trials

import (
	"math/rand/v2"

	"qpeel/core/internal/frames"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/simd"
)

// Runner samples and decodes shots whose faults are given. Each goroutine needs its own.
type Runner struct {
	Sites *frames.Sites
	Given *frames.Given
	// Decode runs the faults in Given, and returns those of the chosen lanes that fail and those that are discarded. coins seeds
	// whatever Given.Coins doesn't.
	Decode func(chosen simd.Mask, coins uint64) (failed, discarded simd.Mask)
	Random *rand.Rand
	Stop   *interrupt.Line
}

// Set is the faults of one shot, at most one for each site, sorted by place.
type Set []Fault

// Fault is one of the faults that frames.Sites lists.
type Fault struct {
	Number int32
	// place is the position of its site in the order that a Noise keeps them in.
	place int32
	boost float32
}

// TotalBoost is the sum of the boosts. At a tilt t the set is exp(t·TotalBoost) times as likely as at 0, but for a factor that
// all sets share.
func (s Set) TotalBoost() (sum float64) {
	for _, f := range s {
		sum += float64(f.boost)
	}
	return sum
}

// Inject gives a lane a set's faults, for the next call of Judge.
func (r *Runner) Inject(lane int, set Set) {
	for _, f := range set {
		r.Given.Add(lane, f.Number)
	}
}

// Judge decodes the injected faults. What is random beside the faults, such as the state of a lost atom's replacement, is
// drawn afresh.
func (r *Runner) Judge(chosen simd.Mask) (failed, discarded simd.Mask) {
	for lane := range chosen.All {
		r.Given.Coins[lane] = r.Random.Uint64()
	}
	return r.JudgeWithCoins(chosen)
}

// JudgeWithCoins is Judge for lanes whose Given.Coins the caller has set.
func (r *Runner) JudgeWithCoins(chosen simd.Mask) (failed, discarded simd.Mask) {
	r.Stop.Poll()
	return r.Decode(chosen, r.Random.Uint64())
}

// Sample draws that many shots, hands each that fails to keep unless that is nil, and counts.
func (r *Runner) Sample(noise *Noise, shots int, keep func(set Set, coins uint64)) (failures, discards int) {
	var sets [frames.Lanes]Set
	for ; shots > 0; shots -= frames.Lanes {
		lanes := simd.FirstLanes(min(shots, frames.Lanes))
		for lane := range lanes.All {
			sets[lane], _ = noise.Redraw(sets[lane][:0], nil, r.Random)
			r.Inject(lane, sets[lane])
		}
		failed, discarded := r.Judge(lanes)
		failures, discards = failures+failed.Count(), discards+discarded.Count()
		for lane := range failed.All {
			if keep != nil {
				keep(sets[lane], r.Given.Coins[lane])
			}
		}
	}
	return failures, discards
}
