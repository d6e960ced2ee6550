package weakspots

import (
	"math"

	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// leastErasedShare is the least harm that erasures should do at a tilt of 1, beside that of the Pauli errors. Even where those
// dominate, a failure with one erasure may be the likeliest, since it breaks a tie.
const leastErasedShare = 0.15

// mostOdds limits the summed odds of a site's faults of each kind. Beyond it more noise brings no more failures.
var mostOdds = [kinds]float64{silent: 0.02, pauli: 1, heralded: 1000}

// Boost gives each fault the logarithm of a factor for its odds. A Pauli error does the harm of two erasures, so it gets
// twice the strength. Then the failures have much the same make-up at every tilt.
func (fs *Faults) Boost(boosts []float32, strength float64) {
	wanted := [kinds]float64{silent: strength, pauli: 2 * strength, heralded: strength + min(strength, fs.extraBoost)}
	for f, limit := range fs.boostLimit {
		boosts[f] = float32(min(wanted[fs.kindOf[f]], limit))
	}
}

func (fs *Faults) limitBoosts() {
	fs.boostLimit = memory.Make[float64](len(fs.kindOf))
	for site, usual := range fs.sites.Usual {
		var counts [kinds]float64
		for _, k := range fs.kindOf[fs.sites.First[site]:fs.sites.First[site+1]] {
			counts[k]++
		}
		for f := fs.sites.First[site]; f < fs.sites.First[site+1]; f++ {
			k := fs.kindOf[f]
			fs.boostLimit[f] = max(0, min(600, math.Log(mostOdds[k]/counts[k]*usual)-math.Log(fs.sites.Chance[f])))
		}
	}
}

// Strengths rises from 0 to where nothing can be boosted further. Each brings about a third more faults than the one before.
func (fs *Faults) Strengths(stop *interrupt.Line) []float64 {
	boosts, most := memory.Make[float32](len(fs.kindOf)), 0.0
	for f, limit := range fs.boostLimit {
		if fs.kindOf[f] == pauli {
			limit /= 2
		}
		most = max(most, limit)
	}
	count := func(strength float64) (faults float64) {
		stop.Poll()
		fs.Boost(boosts, strength)
		for site, usual := range fs.sites.Usual {
			odds := 0.0
			for f := fs.sites.First[site]; f < fs.sites.First[site+1]; f++ {
				if fs.boostLimit[f] > 0 {
					odds += fs.sites.Chance[f] / usual * math.Exp(float64(boosts[f]))
				}
			}
			faults += odds / (1 + odds)
		}
		return faults
	}
	strengths, latest := []float64{0}, count(0)
	for strength, step := 0.0, 0.125; strength < most; {
		if faults := count(strength + step); step > 0.125 && faults > max(0.05, 1.5*latest) {
			step /= 2
		} else {
			strength, latest, step = strength+step, faults, 2*step
			strengths = append(strengths, strength)
		}
	}
	return strengths
}
