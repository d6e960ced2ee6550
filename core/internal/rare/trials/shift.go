package trials

import (
	"math"
	"math/rand/v2"
	"slices"

	"qpeel/core/internal/frames"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// proposalTilt is the tilt by whose odds a Shifter proposes faults. The acceptance ratio makes up for the difference from the
// real tilt.
const proposalTilt = 0.5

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
		odds[f] = chance / sites.Usual[sites.SiteOf[f]] * math.Exp(proposalTilt*float64(noise.boosts[f]))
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

// Shift appends to dst what old becomes if about that share of its faults try to move. Each try picks a fault, a detector near
// it, and another fault near that detector, and is accepted by the Metropolis-Hastings rule. So the whole is reversible under
// the distribution at that tilt.
func (s *Shifter) Shift(dst, old Set, tilt, share float64, random *rand.Rand) (_ Set, isChanged bool) {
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
		ratio := math.Exp((tilt-proposalTilt)*(float64(to.boost)-float64(from.boost))) * float64(len(detectors)) / float64(len(s.near.Of(number)))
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
