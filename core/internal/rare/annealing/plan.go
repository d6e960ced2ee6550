package annealing

import (
	"errors"
	"math"

	"qpeel/core/internal/frames"
	"qpeel/core/internal/rare/trials"
	"qpeel/core/internal/rare/weakspots"
	"qpeel/core/internal/support/memory"
)

const (
	mostStages = 2048
	mostSteps  = 1024
	// mostShots is how many a repeat samples for each of its particles, however few of them fail.
	mostShots = 2000
	header    = 3
)

// Plan is what a pilot chose.
type Plan struct {
	// StartingRate is about the share of shots that fail at a tilt of 1.
	StartingRate float64
	// LowerBound is a failure rate that the true one very likely reaches. It is sampled too, but independently of the annealing.
	LowerBound float64
	Boosts     []float32
	// Stages is empty where plain sampling will do, and then so are the boosts.
	Stages []Stage
}

// Stage lowers the tilt to Tilt in equal steps, each of which redraws about Share of the sites. Then it resamples.
type Stage struct {
	Tilt, Share float64
	Steps       int
}

// Size is the number of floats that hold a plan for those sites.
func Size(sites *frames.Sites) int { return header + len(sites.Chance) + 3*mostStages }

// Write fills Size numbers.
func (p *Plan) Write(numbers []float64) {
	clear(numbers)
	numbers = append(numbers[:0], p.StartingRate, p.LowerBound, float64(len(p.Stages)))
	for _, boost := range p.Boosts {
		numbers = append(numbers, float64(boost))
	}
	for _, s := range p.Stages {
		numbers = append(numbers, s.Tilt, s.Share, float64(s.Steps))
	}
}

var errPlan = errors.New("the plan is not one that was made for this sampler")

// ReadPlan undoes Write.
func ReadPlan(sites *frames.Sites, numbers []float64) (*Plan, error) {
	isIn := func(x, low, high float64) bool { return x >= low && x <= high }
	if len(numbers) != Size(sites) || !isIn(numbers[0], 0, 1) || !isIn(numbers[2], 0, mostStages) {
		return nil, errPlan
	}
	p, tilt := &Plan{StartingRate: numbers[0], LowerBound: numbers[1], Boosts: memory.Make[float32](len(sites.Chance))}, 0.0
	for f, chance := range sites.Chance {
		boost := numbers[header+f]
		if !isIn(boost, 0, 50-math.Log(chance)) {
			return nil, errPlan
		}
		if p.Boosts[f] = float32(boost); boost > 0 {
			tilt = 1
		}
	}
	for i := range int(numbers[2]) {
		s := numbers[header+len(p.Boosts)+3*i:]
		if !isIn(s[0], 0, tilt) || !isIn(s[1], 0, 0.5) || !isIn(s[2], 1, mostSteps) {
			return nil, errPlan
		}
		tilt, p.Stages = s[0], append(p.Stages, Stage{s[0], s[1], int(s[2])})
	}
	if tilt != 0 {
		return nil, errPlan
	}
	return p, nil
}

// Repeat is one estimate.
type Repeat struct {
	// Failed is the chance that a shot is kept and fails.
	Failed float64
	// Survivors is the effective number of independently sampled failures behind the estimate.
	Survivors float64
	// Shots is the number that were sampled to find those.
	Shots int
}

// Follow makes one estimate, with a population of that size.
func (p *Plan) Follow(runner *trials.Runner, faults *weakspots.Faults, size int) Repeat {
	shots := p.shots(size)
	if len(p.Stages) == 0 {
		failures, _ := runner.Sample(trials.NewNoise(runner.Sites, p.Boosts).Set(0, 1), shots, nil)
		return Repeat{float64(failures) / float64(shots), float64(failures), shots}
	}
	particles := newPopulation(runner, faults, p.Boosts, shots, size)
	if particles == nil {
		return Repeat{Shots: shots}
	}
	for _, stage := range p.Stages {
		particles.pass(stage)
	}
	survivors := particles.survivors()
	return Repeat{math.Exp(particles.logScale), survivors, shots}
}

func (p *Plan) shots(size int) int {
	if p.StartingRate == 0 {
		return size
	}
	return int(float64(size) / max(p.StartingRate, 1.0/mostShots))
}

// spread holds factors for a stage's share, which the steps take in turn. Sets with few faults mix best with a large share,
// and sets with many with a small one.
var spread = [...]float64{0.6, 1.6}

// shiftsToRedraws is the share of the faults that a step tries to shift, over the share of the sites that it redraws.
const shiftsToRedraws = 0.7

// pass runs one stage. For each factor of spread it returns the share of the sites that an average step renewed.
func (p *population) pass(s Stage) (renewed [len(spread)]float64) {
	from := p.tilt
	for step := range s.Steps {
		kind := step % len(spread)
		share := s.Share * spread[kind]
		kept := p.step(s.Tilt+(from-s.Tilt)*float64(s.Steps-1-step)/float64(s.Steps), share, false)
		p.step(p.tilt, share*shiftsToRedraws, true)
		renewed[kind] += share * kept * float64(len(spread)) / float64(s.Steps)
	}
	p.resample(len(p.particles))
	return renewed
}
