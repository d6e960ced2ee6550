package weakspots

import (
	"cmp"
	"math"
	"slices"

	"qpeel/core/internal/frames"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/rare/trials"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

const (
	// negligible is a share of the failure rate that one logical may hide in.
	negligible = 1e-5
	// A failure is out of view if its share of all is this many times smaller at the start than at the end.
	outOfView = 20
	// It takes this share of the failures out of view to change the boosts.
	worthExposing = 0.03
	// So few logicals are a weak spot, however much of a small circuit they cover.
	fewLogicals = 64
)

// Spots is the failures along a circuit's light logicals.
type Spots struct {
	// Floor is a rate that those failures alone are all but sure to reach.
	Floor float64

	faults *Faults
	beds   []bed
	// harvests are independent estimates of the same failures. The last is the best on the whole, and the first the widest.
	harvests [2][]crop
}

// Find takes a rough failure rate, which may be far too low, or 0.
func (fs *Faults) Find(bench *trials.Bench, estimate float64) *Spots {
	logicals := append(fs.fatalAlone(bench), fs.lightLogicals(-math.Log(max(negligible*estimate, 1e-300)), bench.Stop)...)
	spots := &Spots{faults: fs}
	if len(logicals) == 0 {
		return spots
	}
	p := fs.newPlanter(bench, logicals)
	shares := memory.Filled(nil, len(logicals), 1/float64(len(logicals)))
	spots.beds, spots.harvests[0] = p.beds, p.plant(shares, 4+len(logicals)*16/frames.Lanes)
	if total := sum(spots.harvests[0]); total > 0 {
		for k := range shares {
			shares[k] *= 0.2
		}
		for _, c := range spots.harvests[0] {
			shares[c.bed] += 0.8 * c.weight / total
		}
	}
	spots.harvests[1] = p.plant(shares, 16)
	spots.Floor = floor(spots.harvests[1])
	return spots
}

// fatalAlone returns the likeliest Pauli errors that the decoder gets wrong even alone, as if each were a logical.
func (fs *Faults) fatalAlone(bench *trials.Bench) (fatal []logical) {
	for first := 0; first < len(fs.columns); first += frames.Lanes {
		var chosen simd.Mask
		for lane, c := range fs.columns[first:min(len(fs.columns), first+frames.Lanes)] {
			if i := slices.IndexFunc(c.faults, func(f int32) bool { return fs.kindOf[f] == pauli }); i >= 0 && len(c.detectors) > 0 {
				bench.Given.Add(lane, c.faults[i])
				chosen.Add(lane)
			}
		}
		failed, _ := bench.Judge(chosen)
		for lane := range failed.All {
			fatal = memory.Append(fatal, logical{[]int32{int32(first + lane)}, -math.Log(fs.columns[first+lane].pauli)})
		}
	}
	slices.SortStableFunc(fatal, func(a, b logical) int { return cmp.Compare(a.cost, b.cost) })
	return fatal[:min(len(fatal), mostLogicals)]
}

func sum(crops []crop) (total float64) {
	for _, c := range crops {
		total += c.weight
	}
	return total
}

// floor cuts the largest weights down, since they are too few to trust, and takes off four standard errors.
func floor(crops []crop) float64 {
	const trusted = 20
	if len(crops) < trusted {
		return 0
	}
	slices.SortStableFunc(crops, func(a, b crop) int { return cmp.Compare(b.weight, a.weight) })
	most := crops[trusted-1].weight
	if most == 0 {
		return 0
	}
	var total, squares float64
	for _, c := range crops {
		share := min(1, c.weight/most)
		total, squares = total+share, squares+share*share
	}
	return most * max(0, total-4*math.Sqrt(squares))
}

// Expose raises the boosts along the logicals whose failures matter at the end but are out of view at the start, until they
// have about the same share at both. It reports whether it did. The rates are those of all failures.
func (s *Spots) Expose(boosts []float32, finalRate, startingRate float64) (isChanged bool) {
	finalRate = max(finalRate, s.Floor)
	if finalRate == 0 {
		return false
	}
	needed := math.Log(startingRate) - math.Log(finalRate)
	for _, crops := range [][]crop{s.harvests[1], s.harvests[0], s.harvests[1]} {
		hidden, lacking, total := memory.Make[float64](len(s.beds)), memory.Make[float64](len(s.beds)), 0.0
		for _, c := range crops {
			lack := needed
			for _, f := range c.planted {
				lack -= float64(boosts[f])
			}
			if share := c.weight / finalRate; len(c.planted) > 0 && lack > math.Log(outOfView) {
				hidden[c.bed], total = hidden[c.bed]+share, total+share
				lacking[c.bed] += share * lack / float64(len(c.planted))
			}
		}
		if total < worthExposing || s.isEverywhere(hidden) {
			continue
		}
		before := slices.Clone(boosts)
		for k, b := range s.beds {
			if hidden[k] < negligible {
				continue
			}
			for _, slot := range b {
				for _, f := range slot.faults {
					if raised := float32(min(float64(before[f])+lacking[k]/hidden[k], s.faults.rooms()[f])); raised > boosts[f] {
						boosts[f], isChanged = raised, true
					}
				}
			}
		}
	}
	return isChanged
}

// isEverywhere reports whether the logicals with hidden failures run through much of the circuit, as a large LDPC code's
// ordinary ones do. Raising those would be no more than turning up all the noise.
func (s *Spots) isEverywhere(hidden []float64) bool {
	logicals, sites := 0, memory.Make[uint64](gf2.Words(len(s.faults.sites.Usual)))
	for k, b := range s.beds {
		if hidden[k] < negligible {
			continue
		}
		logicals++
		for _, slot := range b {
			for _, f := range slot.faults {
				site := s.faults.sites.SiteOf[f]
				sites[site>>6] |= 1 << (site & 63)
			}
		}
	}
	return logicals > fewLogicals && 4*gf2.Vector(sites).Weight() > len(s.faults.sites.Usual)
}
