package annealing

import (
	"math"
	"slices"

	"qpeel/core/internal/frames"
	"qpeel/core/internal/rare/trials"
	"qpeel/core/internal/rare/weakspots"
	"qpeel/core/internal/support/memory"
)

const (
	// Sampling a failure at this rate costs about as much as making an independent one by moves.
	startingRate = 0.03
	// A stage gives the logarithms of the weights a standard deviation of stride, and redraws each site renewals times on average.
	// With half the renewals the population lags behind the tilt, and loses far more precision than the time is worth.
	stride, renewals = 0.6, 1.1
	leastStages      = 16

	pilotSize, pilotSteps = 256, 4
)

// NewPlan runs the pilots.
func NewPlan(runner *trials.Runner, faults *weakspots.Faults) *Plan {
	p := &Plan{}
	p.turnUp(runner, faults)
	if !p.isBoosted() && p.StartingRate >= startingRate {
		return p
	}
	estimate := p.schedule(runner, faults)
	spots := faults.Find(runner, estimate)
	p.LowerBound = spots.LowerBound
	if raised := slices.Clone(p.Boosts); spots.RaiseBoosts(raised, estimate, max(p.StartingRate, startingRate)) {
		p.approach(runner, raised)
		p.schedule(runner, faults)
	}
	return p
}

func (p *Plan) isBoosted() bool {
	for _, boost := range p.Boosts {
		if boost > 0 {
			return true
		}
	}
	return false
}

func (p *Plan) measure(runner *trials.Runner, shots int) {
	failures, _ := runner.Sample(trials.NewNoise(runner.Sites, p.Boosts).Set(1, 1), shots, nil)
	p.StartingRate = float64(failures) / float64(shots)
}

// turnUp raises the noise until failures are common. Where they never are, as postselection may have it, it takes the
// strength at which they are least rare.
func (p *Plan) turnUp(runner *trials.Runner, faults *weakspots.Faults) {
	p.Boosts = memory.Make[float32](len(runner.Sites.Chance))
	try := func(strength float64, shots int) float64 {
		faults.Boost(p.Boosts, strength)
		p.measure(runner, shots)
		return p.StartingRate
	}
	var best, bestRate float64
	strengths := faults.Strengths(runner.Stop)
	for _, shots := range []int{frames.Lanes, 16 * frames.Lanes} {
		best, bestRate = 0, 0
		for i, strength := range strengths {
			rate := try(strength, shots)
			if rate >= startingRate {
				for low, halvings := strengths[max(0, i-1)], 0; i > 0 && rate > 2*startingRate && halvings < 12; halvings++ {
					if between := try((low+strength)/2, shots); between < startingRate {
						low = (low + strength) / 2
					} else {
						strength, rate = (low+strength)/2, between
					}
				}
				faults.Boost(p.Boosts, strength)
				p.StartingRate = rate
				return
			}
			if rate > bestRate {
				best, bestRate = strength, rate
			}
		}
		if bestRate*float64(shots) >= 5 {
			break
		}
	}
	faults.Boost(p.Boosts, best)
	p.StartingRate = bestRate
}

// schedule anneals a small population quickly, to choose the stages. It returns its rough estimate.
func (p *Plan) schedule(runner *trials.Runner, faults *weakspots.Faults) float64 {
	if p.Stages = nil; !p.isBoosted() {
		return p.StartingRate
	}
	particles := newPopulation(runner, faults, p.Boosts, p.shots(pilotSize), pilotSize)
	if particles == nil {
		p.StartingRate = 0
		clear(p.Boosts)
		return 0
	}
	for share := 0.1; particles.tilt > 0; {
		fall := min(1.0/leastStages, stride/math.Sqrt(max(particles.noise.Variance, particles.varianceOfBoost())))
		stage := Stage{Tilt: particles.tilt - max(fall, 1.0/(mostStages-1)), Share: share, Steps: pilotSteps}
		if stage.Tilt < 1e-9 {
			stage.Tilt = 0
		}
		renewed := particles.pass(stage)
		stage.Steps = 2 * int(min(32, math.Ceil(renewals/(renewed[0]+renewed[1]))))
		p.Stages = append(p.Stages, stage)
		// The next stage moves its share towards whichever of the two renewed more sites.
		change := math.Sqrt((renewed[1] + 1e-4) / (renewed[0] + 1e-4))
		share = max(1e-3, min(0.5, share*max(0.5, min(1.5, change))))
	}
	return math.Exp(particles.logScale)
}

// approach moves the boosts towards raised, but only so far that the failures which were common before keep a good share of
// all.
func (p *Plan) approach(runner *trials.Runner, raised []float32) {
	before, most := slices.Clone(p.Boosts), 2.5*max(p.StartingRate, startingRate)
	for low, high, way, tries := float32(0), float32(1), float32(1), 0; tries < 16; way, tries = (low+high)/2, tries+1 {
		for f := range p.Boosts {
			p.Boosts[f] = before[f] + way*(raised[f]-before[f])
		}
		switch p.measure(runner, 4*frames.Lanes); {
		case p.StartingRate > most:
			high = way
		case p.StartingRate < 0.7*most && way < 1:
			low = way
		default:
			return
		}
	}
}
