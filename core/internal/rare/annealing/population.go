package annealing

import (
	"math"
	"slices"

	"qpeel/core/internal/frames"
	"qpeel/core/internal/rare/trials"
	"qpeel/core/internal/rare/weakspots"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// population is failing sets, whose weighted mean of anything estimates its sum over all failing sets.
type population struct {
	bench   *trials.Bench
	noise   *trials.Noise
	shifter *trials.Shifter
	heat    float64
	// logScale is a factor of all weights, beside the noise's LogTotal.
	logScale      float64
	members, next []member
	proposals     [frames.Lanes]trials.Set
}

type member struct {
	set             trials.Set
	lift, logWeight float64
	// founder numbers the sampled set that it descends from.
	founder int
}

// found samples that many shots at a heat of 1. It returns nil if none fails.
func found(bench *trials.Bench, faults *weakspots.Faults, boosts []float32, shots, size int) *population {
	noise := trials.NewNoise(bench.Sites, boosts)
	p, seen := &population{bench: bench, noise: noise, shifter: faults.NewShifter(noise), heat: 1}, 0
	failures, _ := bench.Sample(noise.Set(1, 1), shots, func(set trials.Set) {
		if seen++; seen <= 2*size { // they are independent, so the first will do
			p.members = memory.Append(p.members, member{set: append(memory.Make[trials.Fault](len(set))[:0], set...), lift: set.Lift(), founder: seen - 1})
		}
	})
	if failures == 0 {
		return nil
	}
	p.logScale = math.Log(float64(failures)/float64(shots)) + noise.LogTotal
	p.resample(size)
	return p
}

// step cools to that heat, and moves every member once. It returns the share of the moves that were kept.
func (p *population) step(heat, share float64, shifts bool) (kept float64) {
	p.noise.Set(heat, share)
	for i := range p.members {
		p.members[i].logWeight += (heat - p.heat) * p.members[i].lift
	}
	p.heat = heat
	refused := 0
	for block := range slices.Chunk(p.members, frames.Lanes) {
		var changed simd.Mask
		for lane, m := range block {
			var isChanged bool
			if shifts {
				p.proposals[lane], isChanged = p.shifter.Shift(p.proposals[lane][:0], m.set, heat, share, p.bench.Random)
			} else {
				p.proposals[lane], isChanged = p.noise.Redraw(p.proposals[lane][:0], m.set, p.bench.Random)
			}
			if isChanged {
				changed.Add(lane)
				p.bench.Put(lane, p.proposals[lane])
			}
		}
		failed, _ := p.bench.Judge(changed)
		for lane := range failed.All {
			m := &block[lane]
			m.set, p.proposals[lane] = p.proposals[lane], m.set
			m.lift = m.set.Lift()
		}
		refused += changed.Count() - failed.Count()
	}
	return 1 - float64(refused)/float64(len(p.members))
}

// normalize makes the mean weight 1.
func (p *population) normalize() {
	most, sum := math.Inf(-1), 0.0
	for _, m := range p.members {
		most = max(most, m.logWeight)
	}
	for _, m := range p.members {
		sum += math.Exp(m.logWeight - most)
	}
	logMean := most + math.Log(sum/float64(len(p.members)))
	for i := range p.members {
		p.members[i].logWeight -= logMean
	}
	p.logScale += logMean
}

// resample copies each member as often as its weight says, on average, and within one of that.
func (p *population) resample(size int) {
	p.normalize()
	p.next = memory.Resize(p.next, size)
	from, reached, offset := 0, math.Exp(p.members[0].logWeight), p.bench.Random.Float64()
	for i := range p.next {
		for at := (float64(i) + offset) * float64(len(p.members)) / float64(size); reached <= at && from+1 < len(p.members); {
			from++
			reached += math.Exp(p.members[from].logWeight)
		}
		m := p.members[from]
		p.next[i] = member{set: append(memory.Reserve(p.next[i].set[:0], len(m.set)), m.set...), lift: m.lift, founder: m.founder}
	}
	p.members, p.next = p.next, p.members
}

// survivors is the number of founders that, with equal shares in the estimate, would leave it as uncertain.
func (p *population) survivors() float64 {
	p.normalize()
	var squares, share float64
	for i, m := range p.members { // resampling keeps a founder's descendants together
		if share += math.Exp(m.logWeight) / float64(len(p.members)); i+1 == len(p.members) || p.members[i+1].founder != m.founder {
			squares, share = squares+share*share, 0
		}
	}
	return 1 / squares
}

func (p *population) varianceOfLift() float64 {
	var sum, squares float64
	for _, m := range p.members {
		apart := m.lift - p.members[0].lift
		sum, squares = sum+apart, squares+apart*apart
	}
	count := float64(len(p.members))
	return max(0, squares/count-sum*sum/(count*count))
}
