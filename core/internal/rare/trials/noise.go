package trials

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"sort"

	"qpeel/core/internal/frames"
	"qpeel/core/internal/support/memory"
)

// certain stands for an infinite hazard: exp(-certain) is lost beside 1.
const certain = 40

// Noise is the circuit's noise with the odds of each fault multiplied by exp(tilt·boost). It sorts the sites into classes, so
// that drawing a set takes time for its faults and not for every site.
type Noise struct {
	classes []class
	// firstFault and classOf have an entry for each place, which is a site's position once the sites are sorted by class.
	firstFault, classOf []int32
	// placeOf has an entry for each site, and boosts for each fault.
	placeOf []int32
	boosts  []float32

	// LogTotal is the logarithm of the factor by which the tilt has multiplied the normalizing constant.
	LogTotal float64
	// Faults is the mean size of a set, and Variance is the variance of its TotalBoost.
	Faults, Variance float64
}

// class is sites with equal chances and boosts.
type class struct {
	firstPlace, sites int32
	logOdds           []float64
	boosts            []float32
	ownOdds           float64

	// summed has the odds of the first fault, of the first two, and so on.
	summed []float64
	// hazard is -ln of the chance that a site gets no new fault, and end its sum over the sites up to the end of this class.
	hazard, end float64
	// clears is the chance that a site loses its fault, given that it gets no new one.
	clears float64
}

// NewNoise takes a boost for each fault. Call Set before using it.
func NewNoise(sites *frames.Sites, boosts []float32) *Noise {
	count := len(sites.Usual)
	n := &Noise{firstFault: memory.Make[int32](count), classOf: memory.Make[int32](count), placeOf: memory.Make[int32](count), boosts: boosts}
	known, classOfSite := map[string]int32{}, memory.Make[int32](count)
	var key []byte
	for site, usual := range sites.Usual {
		first, end := sites.First[site], sites.First[site+1]
		key = key[:0]
		for f := first; f < end; f++ {
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(sites.Chance[f]/usual))
			key = binary.LittleEndian.AppendUint32(key, math.Float32bits(boosts[f]))
		}
		number, isKnown := known[string(key)]
		if !isKnown {
			c := class{boosts: boosts[first:end], logOdds: memory.Make[float64](int(end - first)), summed: memory.Make[float64](int(end - first))}
			for i, chance := range sites.Chance[first:end] {
				c.logOdds[i], c.ownOdds = math.Log(chance/usual), c.ownOdds+chance/usual
			}
			number, n.classes = int32(len(n.classes)), memory.Append(n.classes, c)
			known[string(key)] = number
		}
		classOfSite[site] = number
		n.classes[number].sites++
	}
	end := int32(0)
	for i := range n.classes {
		end += n.classes[i].sites
		n.classes[i].firstPlace = end
	}
	for site, number := range classOfSite {
		c := &n.classes[number]
		c.firstPlace--
		n.firstFault[c.firstPlace], n.classOf[c.firstPlace], n.placeOf[site] = sites.First[site], number, c.firstPlace
	}
	return n
}

// Set chooses the tilt, and the share of the sites that Redraw draws again.
func (n *Noise) Set(tilt, share float64) *Noise {
	n.LogTotal, n.Faults, n.Variance = 0, 0, 0
	end := 0.0
	for i := range n.classes {
		c := &n.classes[i]
		var odds, mean, square float64
		for j, logOdds := range c.logOdds {
			boost := float64(c.boosts[j])
			one := math.Exp(logOdds + tilt*boost)
			odds, mean, square = odds+one, mean+one*boost, square+one*boost*boost
			c.summed[j] = odds
		}
		sites, chance, usual := float64(c.sites), odds/(1+odds), 1/(1+odds)
		c.hazard = min(certain, -math.Log1p(-share*chance))
		end += sites * c.hazard
		c.end, c.clears = end, share*usual/(1-share+share*usual)
		n.LogTotal += sites * (math.Log1p(odds) - math.Log1p(c.ownOdds))
		n.Faults += sites * chance
		n.Variance += sites * max(0, square*usual-mean*usual*mean*usual)
	}
	return n
}

// Redraw appends to dst what old becomes if each site, with the chance that was set, is drawn again. This is a Gibbs move, so
// it is reversible under the tilted distribution.
func (n *Noise) Redraw(dst, old Set, random *rand.Rand) (_ Set, isChanged bool) {
	keepBefore := func(place int32) {
		for ; len(old) > 0 && old[0].place < place; old = old[1:] {
			if random.Float64() < n.classes[n.classOf[old[0].place]].clears {
				isChanged = true
			} else {
				dst = memory.Append(dst, old[0])
			}
		}
	}
	// New faults are the jumps of a Poisson process along the summed hazards.
	classes, start, next := n.classes, 0.0, int32(0)
	for at := random.ExpFloat64(); len(classes) > 0; at += random.ExpFloat64() {
		if at >= classes[0].end {
			skipped := sort.Search(len(classes), func(i int) bool { return at < classes[i].end })
			if start, classes, next = classes[skipped-1].end, classes[skipped:], 0; len(classes) == 0 {
				break
			}
		}
		c := &classes[0]
		site := max(next, int32(min((at-start)/c.hazard, float64(c.sites-1))))
		if next, at = site+1, start+float64(site+1)*c.hazard; next == c.sites {
			at = c.end
		}
		place, outcome := c.firstPlace+site, c.outcome(random)
		f := Fault{n.firstFault[place] + int32(outcome), place, c.boosts[outcome]}
		keepBefore(place)
		isChanged = isChanged || len(old) == 0 || old[0] != f
		if dst = memory.Append(dst, f); len(old) > 0 && old[0].place == place {
			old = old[1:]
		}
	}
	keepBefore(math.MaxInt32)
	return dst, isChanged
}

func (c *class) outcome(random *rand.Rand) (i int) {
	last := len(c.summed) - 1
	if last == 0 {
		return 0
	}
	for drawn := random.Float64() * c.summed[last]; i < last && drawn >= c.summed[i]; {
		i++
	}
	return i
}
