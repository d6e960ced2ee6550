package weakspots

import (
	"cmp"
	"math"
	"slices"

	"qpeel/core/internal/frames"
	"qpeel/core/internal/rare/trials"
	"qpeel/core/internal/support/memory"
)

const (
	// A logical that causes less than this share of all failures is negligible.
	negligible = 1e-5
	// The first round of importance sampling gives each logical this many shots.
	shotsOfALogical = 16
)

// Spots is the failures by single faults, and those along a circuit's light logicals.
type Spots struct {
	// LowerBound is a rate that those failures alone very likely reach. It is sampled, so it is no proof.
	LowerBound float64

	faults    *Faults
	proposals []proposal
	// rounds holds two independent samples of the same failures. The first tries all proposals alike, and the second favours those
	// that failed most in the first.
	rounds [2][]failure
}

// Find takes a rough failure rate, which may be far too low, or 0.
func (fs *Faults) Find(runner *trials.Runner, estimate float64) *Spots {
	s := &Spots{faults: fs, proposals: fs.fatalAlone(runner)}
	// A proposal of fatal faults may stand for thousands, so it gets the shots of many logicals.
	shares := memory.Filled(nil, len(s.proposals), float64(frames.Lanes/shotsOfALogical))
	for _, l := range fs.lightLogicals(-math.Log(max(negligible*estimate, 1e-300)), runner.Stop) {
		runner.Stop.Poll()
		s.proposals, shares = append(s.proposals, fs.proposalAlong(l)), append(shares, 1)
	}
	if len(shares) == 0 {
		return s
	}
	sampler, all := fs.newImportanceSampler(runner, s.proposals), 0.0
	for _, share := range shares {
		all += share
	}
	for k := range shares {
		shares[k] /= all
	}
	s.rounds[0] = sampler.sample(shares, 4+int(all)*shotsOfALogical/frames.Lanes)
	if total := sum(s.rounds[0]); total > 0 {
		for k := range shares {
			shares[k] *= 0.2
		}
		for _, c := range s.rounds[0] {
			shares[c.proposal] += 0.8 * c.weight / total
		}
	}
	s.rounds[1] = sampler.sample(shares, 16)
	s.LowerBound = lowerBound(s.rounds[1])
	return s
}

func sum(failures []failure) (total float64) {
	for _, c := range failures {
		total += c.weight
	}
	return total
}

// lowerBound caps the largest weights, since they are too few to trust, and takes four standard errors off their sum.
func lowerBound(failures []failure) float64 {
	const trusted = 20
	if len(failures) < trusted {
		return 0
	}
	slices.SortStableFunc(failures, func(a, b failure) int { return cmp.Compare(b.weight, a.weight) })
	most := failures[trusted-1].weight
	if most == 0 {
		return 0
	}
	var total, squares float64
	for _, c := range failures {
		share := min(1, c.weight/most)
		total, squares = total+share, squares+share*share
	}
	return most * max(0, total-4*math.Sqrt(squares))
}
