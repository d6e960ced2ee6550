package weakspots

import (
	"slices"

	"qpeel/core/internal/frames"
	"qpeel/core/internal/rare/trials"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// randomTries is how often a fault with a random effect is tried. One that randomizes an observable fails half of the time.
const randomTries = 32

// fatalAlone has the decoder judge every fault by itself. For each kind with faults that fail, it returns a proposal that
// injects one of those, in proportion to the failures that it causes. The kinds are kept apart as their boosts differ.
func (fs *Faults) fatalAlone(runner *trials.Runner) (proposals []proposal) {
	var slots [kinds]slot
	var totals [kinds]float64
	for f, share := range fs.failingShares(runner) {
		if k, rate := fs.kindOf[f], share*fs.sites.Chance[f]; rate > 0 {
			slots[k].faults, slots[k].chances = memory.Append(slots[k].faults, int32(f)), memory.Append(slots[k].chances, rate)
			totals[k] += rate
		}
	}
	for k, s := range slots {
		s.empty = 0.1
		for i := range s.chances {
			s.chances[i] = s.chances[i] / totals[k] * (1 - s.empty)
		}
		if len(s.faults) > 0 {
			proposals = append(proposals, proposal{s})
		}
	}
	return proposals
}

// failingShares returns, for each fault, the share of its tries that failed.
func (fs *Faults) failingShares(runner *trials.Runner) []float64 {
	tries := func(f int32) int {
		if fs.isRandom[f] {
			return randomTries
		}
		return 1
	}
	var all []int32
	for f := range int32(len(fs.kindOf)) {
		for range tries(f) {
			all = memory.Append(all, f)
		}
	}
	shares := memory.Make[float64](len(fs.kindOf))
	for block := range slices.Chunk(all, frames.Lanes) {
		for lane, f := range block {
			runner.Given.Add(lane, f)
		}
		failed, _ := runner.Judge(simd.FirstLanes(len(block)))
		for lane := range failed.All {
			shares[block[lane]] += 1 / float64(tries(block[lane]))
		}
	}
	return shares
}
