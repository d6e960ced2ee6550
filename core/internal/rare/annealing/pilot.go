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
	commonRate = 0.03
	// A measurement gives up if postselection keeps less than one shot in this many.
	mostShotsForOneKept = 64
	// A stage gives the logarithms of the weights a standard deviation of stride, and redraws each site renewals times on average.
	// With half the renewals the population lags behind the tilt, and loses far more precision than the time is worth.
	stride, renewals = 0.6, 1.1
	leastStages      = 16

	pilotSize, pilotSteps = 256, 4
)

// pilot makes the choices of a Plan.
type pilot struct {
	Plan
	runner *trials.Runner
	faults *weakspots.Faults
	// kept is about the share of the shots that postselection keeps at a tilt of 1.
	kept float64
}

// NewPlan runs the pilot.
func NewPlan(runner *trials.Runner, faults *weakspots.Faults) *Plan {
	p := &pilot{runner: runner, faults: faults}
	p.turnUp()
	if !p.isBoosted() && p.StartingRate >= commonRate {
		return &p.Plan
	}
	estimate := p.schedule()
	spots := faults.Find(runner, estimate)
	p.LowerBound = spots.LowerBound
	rate := max(p.StartingRate, commonRate*p.kept)
	if !spots.RaiseBoosts(slices.Clone(p.Boosts), estimate, rate) {
		return &p.Plan
	}
	// In a large circuit the rough estimate can be many orders too low, and then ordinary logicals look like weak spots.
	// So a proper repeat has to confirm them.
	estimate = max(estimate, p.Follow(runner, faults, pilotSize/2).Failed)
	if raised := slices.Clone(p.Boosts); spots.RaiseBoosts(raised, estimate, rate) {
		p.approach(raised, 2.5*rate)
		p.schedule()
	}
	return &p.Plan
}

func (p *Plan) isBoosted() bool {
	return slices.ContainsFunc(p.Boosts, func(boost float32) bool { return boost > 0 })
}

// measure sets StartingRate and kept. It samples until postselection has kept that many shots, or it has taken too many.
func (p *pilot) measure(wanted int) {
	noise := trials.NewNoise(p.runner.Sites, p.Boosts).Set(1, 1)
	var shots, kept, failures int
	for ; kept < wanted && shots < mostShotsForOneKept*wanted; shots += frames.Lanes {
		failed, discarded := p.runner.Sample(noise, frames.Lanes, nil)
		failures, kept = failures+failed, kept+frames.Lanes-discarded
	}
	p.StartingRate, p.kept = float64(failures)/float64(shots), float64(kept)/float64(shots)
}

// turnUp chooses the first boosts. It raises the noise until failures are common among the shots that are kept, and of the
// strengths up to there it takes the one with most failures.
//
// It must go no further, even if postselection leaves few failures. With enough noise every atom is lost, no detector fires,
// and shots are kept again. Such failures have nothing in common with the real ones, and annealing can't get from one to the other.
func (p *pilot) turnUp() {
	p.Boosts = memory.Make[float32](len(p.runner.Sites.Chance))
	type trial struct{ strength, rate, kept float64 }
	var best trial
	strengths := p.faults.Strengths(p.runner.Stop)
	for _, shots := range []int{frames.Lanes, 16 * frames.Lanes} {
		try := func(strength float64) trial {
			p.faults.Boost(p.Boosts, strength)
			p.measure(shots)
			return trial{strength, p.StartingRate, p.kept}
		}
		best = trial{kept: 1}
		for i, strength := range strengths {
			t := try(strength)
			for low, halvings := strengths[max(0, i-1)], 0; i > 0 && t.rate > 2*commonRate*t.kept && halvings < 12; halvings++ {
				if between := try((low + t.strength) / 2); between.rate < commonRate*between.kept {
					low = between.strength
				} else {
					t = between
				}
			}
			if t.rate > best.rate {
				best = t
			}
			// Once fewer shots are kept than failed before, more noise can't do better.
			if t.rate >= commonRate*t.kept || t.kept <= best.rate {
				break
			}
		}
		if best.rate*float64(shots) >= 5*best.kept {
			break
		}
	}
	p.faults.Boost(p.Boosts, best.strength)
	p.StartingRate, p.kept = best.rate, best.kept
}

// schedule anneals a small population quickly, to choose the stages. It returns its rough estimate.
func (p *pilot) schedule() float64 {
	if p.Stages = nil; !p.isBoosted() {
		return p.StartingRate
	}
	particles := newPopulation(p.runner, p.faults, p.Boosts, p.shots(pilotSize), pilotSize)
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

// approach moves the boosts towards raised, but keeps the starting rate below most. So the failures that were common before
// keep a good share of all.
//
// It holds every raise back by the same amount. Taking a share of each would hide a very rare fault again, whose raise is large.
func (p *pilot) approach(raised []float32, most float64) {
	before, largest := slices.Clone(p.Boosts), float32(0)
	for f := range before {
		largest = max(largest, raised[f]-before[f])
	}
	for low, high, way, tries := float32(0), float32(1), float32(1), 0; tries < 16; way, tries = (low+high)/2, tries+1 {
		for f := range p.Boosts {
			p.Boosts[f] = max(before[f], raised[f]-float32((1-way)*largest))
		}
		switch p.measure(4 * frames.Lanes); {
		case p.StartingRate > most:
			high = way
		case p.StartingRate < 0.7*most && way < 1:
			low = way
		default:
			return
		}
	}
}
