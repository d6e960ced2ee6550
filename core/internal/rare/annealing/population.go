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

// population is weighted failing sets. The weighted mean of any function of them estimates its sum over all failing sets, each
// taken with its chance at the present tilt.
type population struct {
	runner  *trials.Runner
	noise   *trials.Noise
	shifter *trials.Shifter
	tilt    float64
	// logScale is the logarithm of a factor that all weights share. The weights leave out the noise's normalizing constant, so
	// they give a chance only at a tilt of 0, where LogTotal is 0.
	logScale        float64
	particles, next []particle
	proposals       [frames.Lanes]trials.Set
}

type particle struct {
	set                   trials.Set
	totalBoost, logWeight float64
	// coins seeds what is random beside the faults, and never changes. Some lost atoms may fail with only one seed in a hundred, so
	// with a new one nearly every move would be refused.
	coins uint64
	// ancestor numbers the sampled set that it descends from.
	ancestor int
}

// newPopulation samples that many shots at a tilt of 1, and makes size particles of those that fail. It returns nil if none
// does.
func newPopulation(runner *trials.Runner, faults *weakspots.Faults, boosts []float32, shots, size int) *population {
	noise := trials.NewNoise(runner.Sites, boosts)
	p, seen := &population{runner: runner, noise: noise, shifter: faults.NewShifter(noise), tilt: 1}, 0
	failures, _ := runner.Sample(noise.Set(1, 1), shots, func(set trials.Set, coins uint64) {
		if seen++; seen <= 2*size { // they are independent, so the first will do
			p.particles = memory.Append(p.particles, particle{set: append(memory.Make[trials.Fault](len(set))[:0], set...), totalBoost: set.TotalBoost(), coins: coins, ancestor: seen - 1})
		}
	})
	if failures == 0 {
		return nil
	}
	p.logScale = math.Log(float64(failures)/float64(shots)) + noise.LogTotal
	p.resample(size)
	return p
}

// step reweights the particles to that tilt, and moves each once. A move is accepted if the shot still fails, which keeps the
// distribution of the failing sets. It returns the share of the moves that were accepted.
func (p *population) step(tilt, share float64, shifts bool) (kept float64) {
	p.noise.Set(tilt, share)
	for i := range p.particles {
		p.particles[i].logWeight += (tilt - p.tilt) * p.particles[i].totalBoost
	}
	p.tilt = tilt
	refused := 0
	for block := range slices.Chunk(p.particles, frames.Lanes) {
		var changed simd.Mask
		for lane, m := range block {
			var isChanged bool
			if shifts {
				p.proposals[lane], isChanged = p.shifter.Shift(p.proposals[lane][:0], m.set, tilt, share, p.runner.Random)
			} else {
				p.proposals[lane], isChanged = p.noise.Redraw(p.proposals[lane][:0], m.set, p.runner.Random)
			}
			if isChanged {
				p.runner.Given.Coins[lane] = m.coins
				changed.Add(lane)
				p.runner.Inject(lane, p.proposals[lane])
			}
		}
		failed, _ := p.runner.JudgeWithCoins(changed)
		for lane := range failed.All {
			m := &block[lane]
			m.set, p.proposals[lane] = p.proposals[lane], m.set
			m.totalBoost = m.set.TotalBoost()
		}
		refused += changed.Count() - failed.Count()
	}
	return 1 - float64(refused)/float64(len(p.particles))
}

// normalize makes the mean weight 1.
func (p *population) normalize() {
	most, sum := math.Inf(-1), 0.0
	for _, m := range p.particles {
		most = max(most, m.logWeight)
	}
	for _, m := range p.particles {
		sum += math.Exp(m.logWeight - most)
	}
	logMean := most + math.Log(sum/float64(len(p.particles)))
	for i := range p.particles {
		p.particles[i].logWeight -= logMean
	}
	p.logScale += logMean
}

// resample is systematic resampling: it copies each particle as often as its weight says, on average, and within one of that.
func (p *population) resample(size int) {
	p.normalize()
	p.next = memory.Resize(p.next, size)
	from, reached, offset := 0, math.Exp(p.particles[0].logWeight), p.runner.Random.Float64()
	for i := range p.next {
		for at := (float64(i) + offset) * float64(len(p.particles)) / float64(size); reached <= at && from+1 < len(p.particles); {
			from++
			reached += math.Exp(p.particles[from].logWeight)
		}
		m := p.particles[from]
		p.next[i] = particle{set: append(memory.Reserve(p.next[i].set[:0], len(m.set)), m.set...), totalBoost: m.totalBoost, coins: m.coins, ancestor: m.ancestor}
	}
	p.particles, p.next = p.next, p.particles
}

// survivors is the effective sample size: the number of ancestors that, with equal shares in the estimate, would leave it as
// uncertain.
func (p *population) survivors() float64 {
	p.normalize()
	var squares, share float64
	for i, m := range p.particles { // resampling keeps a ancestor's descendants together
		if share += math.Exp(m.logWeight) / float64(len(p.particles)); i+1 == len(p.particles) || p.particles[i+1].ancestor != m.ancestor {
			squares, share = squares+share*share, 0
		}
	}
	return 1 / squares
}

func (p *population) varianceOfBoost() float64 {
	var sum, squares float64
	for _, m := range p.particles {
		apart := m.totalBoost - p.particles[0].totalBoost
		sum, squares = sum+apart, squares+apart*apart
	}
	count := float64(len(p.particles))
	return max(0, squares/count-sum*sum/(count*count))
}
