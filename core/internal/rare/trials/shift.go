package trials

import (
	"math"
	"math/rand/v2"
	"slices"

	"qpeel/core/internal/frames"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// usualHeat is that at which a Shifter proposes faults. At any other it refuses some.
const usualHeat = 0.5

// Shifter moves faults to nearby places. Under little noise that is the only way for the faults that make a shot fail to
// change, since a new one seldom lands beside them.
type Shifter struct {
	noise *Noise
	sites *frames.Sites
	// near lists the detectors that each fault is near, and around the faults of each detector.
	near, around sparse.Lists
	// summed has the odds along each list of around, added up.
	summed []float64
}

// NewShifter takes the detectors that each fault is near.
func NewShifter(noise *Noise, sites *frames.Sites, near sparse.Lists, detectors int) *Shifter {
	s := &Shifter{noise: noise, sites: sites, near: near, summed: memory.Make[float64](len(near.Index))}
	s.around.Transpose(near, detectors)
	odds := memory.Make[float64](len(sites.Chance))
	for f, chance := range sites.Chance {
		odds[f] = chance / sites.Usual[sites.SiteOf[f]] * math.Exp(usualHeat*float64(noise.boosts[f]))
	}
	for detector := range detectors {
		sum := 0.0
		for i := s.around.Start[detector]; i < s.around.Start[detector+1]; i++ {
			sum += odds[s.around.Index[i]]
			s.summed[i] = sum
		}
	}
	return s
}

// Shift appends to dst what old becomes if about that share of its faults move, each by Metropolis and Hastings's rule. That
// leaves the distribution of the sets at that heat as it is, and is reversible.
func (s *Shifter) Shift(dst, old Set, heat, share float64, random *rand.Rand) (_ Set, isChanged bool) {
	dst = append(memory.Reserve(dst, len(old)), old...)
	for moves := int(share*float64(len(old)) + random.Float64()); moves > 0 && len(old) > 0; moves-- {
		i := random.IntN(len(dst))
		from, detectors := dst[i], s.near.Of(dst[i].Number)
		if len(detectors) == 0 {
			continue
		}
		detector := detectors[random.IntN(len(detectors))]
		summed := s.summed[s.around.Start[detector]:s.around.Start[detector+1]]
		chosen, _ := slices.BinarySearch(summed, random.Float64()*summed[len(summed)-1])
		number := s.around.Of(detector)[chosen]
		to := Fault{number, s.noise.placeOf[s.sites.SiteOf[number]], s.noise.boosts[number]}
		ratio := math.Exp((heat-usualHeat)*(float64(to.boost)-float64(from.boost))) * float64(len(detectors)) / float64(len(s.near.Of(number)))
		at, isTaken := slices.BinarySearchFunc(dst, to.place, func(f Fault, place int32) int { return int(f.place - place) })
		if to == from || isTaken && at != i || random.Float64() >= ratio {
			continue
		}
		if at > i {
			at--
		}
		dst, isChanged = slices.Insert(slices.Delete(dst, i, i+1), at, to), true
	}
	return dst, isChanged
}
