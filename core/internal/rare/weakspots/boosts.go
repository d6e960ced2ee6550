package weakspots

import (
	"math"

	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// leastErasedShare keeps erasures in view where Pauli errors do most of the harm. A failure with one erasure may
// still be the likeliest, since it breaks a tie.
const leastErasedShare = 0.15

// mostOdds limits those of a site's faults of one kind, together. Beyond it more noise brings no more failures.
var mostOdds = [kinds]float64{masked: 0.02, pauli: 1, heralded: 1000}

// Boost gives each fault the logarithm of a factor for its odds. A Pauli error does the harm of two erasures, so it gets
// twice the strength. Then the failures have much the same make-up at every heat.
func (fs *Faults) Boost(boosts []float32, strength float64) {
	wanted := [kinds]float64{masked: strength, pauli: 2 * strength, heralded: strength + min(strength, fs.headStart)}
	for f, room := range fs.rooms() {
		boosts[f] = float32(min(wanted[fs.kindOf[f]], room))
	}
}

// rooms has the largest boost for each fault.
func (fs *Faults) rooms() []float64 {
	if fs.room != nil {
		return fs.room
	}
	fs.room = memory.Make[float64](len(fs.kindOf))
	for site, usual := range fs.sites.Usual {
		var counts [kinds]float64
		for _, k := range fs.kindOf[fs.sites.First[site]:fs.sites.First[site+1]] {
			counts[k]++
		}
		for f := fs.sites.First[site]; f < fs.sites.First[site+1]; f++ {
			k := fs.kindOf[f]
			fs.room[f] = max(0, min(600, math.Log(mostOdds[k]/counts[k]*usual)-math.Log(fs.sites.Chance[f])))
		}
	}
	return fs.room
}

// Strengths rises from 0 to where nothing can be boosted further. Each brings about a third more faults than the one before.
func (fs *Faults) Strengths(stop *interrupt.Line) []float64 {
	boosts, most := memory.Make[float32](len(fs.kindOf)), 0.0
	for f, room := range fs.rooms() {
		if fs.kindOf[f] == pauli {
			room /= 2
		}
		most = max(most, room)
	}
	count := func(strength float64) (faults float64) {
		stop.Poll()
		fs.Boost(boosts, strength)
		for site, usual := range fs.sites.Usual {
			odds := 0.0
			for f := fs.sites.First[site]; f < fs.sites.First[site+1]; f++ {
				if fs.room[f] > 0 {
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
