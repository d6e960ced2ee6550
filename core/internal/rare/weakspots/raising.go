package weakspots

import (
	"math"
	"slices"

	"qpeel/core/internal/support/memory"
)

const (
	// A failure is undersampled if its share of all failures is this many times smaller at a tilt of 1 than at 0.
	undersampledBy = 20
	// The boosts change only if at least this share of the failures is undersampled.
	leastUndersampled = 0.03
)

// RaiseBoosts raises the boosts of the proposals whose failures are undersampled, until those have about the same share at
// tilts of 1 and 0. It reports whether it changed any. The two rates are those of all failures, at tilts of 0 and 1.
func (s *Spots) RaiseBoosts(boosts []float32, finalRate, startingRate float64) (isChanged bool) {
	finalRate = max(finalRate, s.LowerBound)
	if finalRate == 0 {
		return false
	}
	for _, failures := range [][]failure{s.rounds[1], s.rounds[0], s.rounds[1]} {
		needs, hidden := s.needs(failures, boosts, finalRate, startingRate)
		total := 0.0
		for _, share := range hidden {
			total += share
		}
		if total < leastUndersampled {
			continue
		}
		before := slices.Clone(boosts)
		for k, slots := range needs {
			for i, n := range slots {
				if hidden[k] < negligible || n.share == 0 {
					continue
				}
				for _, f := range s.proposals[k][i].faults {
					if raised := float32(min(float64(before[f])+n.sum/n.share, s.faults.boostLimit[f])); raised > boosts[f] {
						boosts[f], isChanged = raised, true
					}
				}
			}
		}
	}
	return isChanged
}

// need is what the undersampled failures ask of one slot. Their mean raise is sum / share.
type need struct {
	// logChance is that of the slot's having a fault at a tilt of 1.
	logChance  float64
	sum, share float64
}

// needs returns for each proposal the needs of its slots, and the share of all failures that are its undersampled ones.
func (s *Spots) needs(failures []failure, boosts []float32, finalRate, startingRate float64) (needs [][]need, hidden []float64) {
	needs, hidden = memory.Make[[]need](len(s.proposals)), memory.Make[float64](len(s.proposals))
	for k, slots := range s.proposals {
		for _, slot := range slots {
			chance := 0.0
			for _, f := range slot.faults {
				chance += s.faults.sites.Chance[f] * math.Exp(float64(boosts[f]))
			}
			needs[k] = append(needs[k], need{logChance: math.Log(chance)})
		}
	}
	var logChances []float64
	all := memory.Make[float64](len(s.proposals))
	for _, c := range failures {
		all[c.proposal] += c.weight / finalRate
		lack, own := math.Log(startingRate)-math.Log(finalRate), needs[c.proposal]
		logChances = logChances[:0]
		for n, f := range c.injected {
			lack, logChances = lack-s.faults.logGain(f, boosts), append(logChances, own[c.slots[n]].logChance)
		}
		if len(c.injected) == 0 || lack <= math.Log(undersampledBy) {
			continue
		}
		share, level := c.weight/finalRate, waterLevel(logChances, lack)
		hidden[c.proposal] += share
		for _, i := range c.slots {
			own[i].sum, own[i].share = own[i].sum+share*max(0, level-own[i].logChance), own[i].share+share
		}
	}
	// A few failures of any proposal seem undersampled, as they owe some of their faults to the circuit's own noise.
	for k := range hidden {
		if hidden[k] < leastUndersampled*all[k] {
			hidden[k] = 0
		}
	}
	return needs, hidden
}

// logGain is the logarithm of the factor by which a tilt of 1 multiplies a fault's chance. The boost does so to its odds.
func (fs *Faults) logGain(f int32, boosts []float32) float64 {
	site := fs.sites.SiteOf[f]
	total := fs.sites.Usual[site]
	for other := fs.sites.First[site]; other < fs.sites.First[site+1]; other++ {
		total += fs.sites.Chance[other] * math.Exp(float64(boosts[other]))
	}
	return float64(boosts[f]) - math.Log(total)
}

// waterLevel returns the level to which the lowest values rise, if they share out that amount. It sorts the values.
//
// So the rarest faults of a failure are raised first. If it takes a rare burst and an ordinary loss, raising the loss
// would make all the other failures commoner too, and gain nothing.
func waterLevel(values []float64, amount float64) (level float64) {
	slices.Sort(values)
	for i, value := range values {
		if i > 0 && level <= value {
			break
		}
		amount += value
		level = amount / float64(i+1)
	}
	return level
}
