package weakspots

import (
	"math"
	"slices"
	"sort"

	"qpeel/core/internal/frames"
	"qpeel/core/internal/rare/trials"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// bed is a logical that faults are planted along. Each of its slots gets one fault or none, and no site is in two slots.
type bed []slot

type slot struct {
	faults []int32
	// chances has that of planting each, and empty that of planting none.
	chances []float64
	empty   float64
}

// crop is a planted shot that failed.
type crop struct {
	bed     int
	planted []int32
	// weight is its share of an estimate of the failure rate.
	weight float64
}

// bedAlong takes for each column the faults that flip it, perhaps with more, and any heralded fault of a site that can.
func (fs *Faults) bedAlong(l logical) (b bed) {
	isTaken := map[int32]bool{}
	for _, j := range l.columns {
		c, s := &fs.columns[j], slot{}
		var sums [kinds]float64
		for _, cause := range c.faults {
			site := fs.sites.SiteOf[cause]
			if isTaken[site] {
				continue
			}
			isTaken[site] = true
			for f := fs.sites.First[site]; f < fs.sites.First[site+1]; f++ {
				if k := fs.kindOf[f]; k == heralded && c.erasure > 0 || k == pauli && (f == cause || fs.covers(f, c)) {
					s.faults, sums[k] = memory.Append(s.faults, f), sums[k]+fs.sites.Chance[f]
				}
			}
		}
		// Where a decoder falls for a logical, about half of what is not erased has an error.
		var shares [kinds]float64
		if sums[heralded] > 0 {
			shares[heralded] = max(0.15, min(0.95, sums[heralded]/(sums[heralded]+2*math.Sqrt(sums[pauli]))))
		}
		if sums[pauli] > 0 {
			shares[pauli] = (1 - shares[heralded]) / 2
		}
		s.empty = 1 - shares[heralded] - shares[pauli]
		for _, f := range s.faults {
			s.chances = memory.Append(s.chances, fs.sites.Chance[f]/sums[fs.kindOf[f]]*shares[fs.kindOf[f]])
		}
		b = append(b, s)
	}
	return b
}

func (fs *Faults) covers(f int32, c *column) bool {
	own := &fs.columns[fs.columnOf[f]]
	return own.observables == c.observables && !slices.ContainsFunc(c.detectors, func(d int32) bool { return !slices.Contains(own.detectors, d) })
}

// planter samples the circuit's own noise, with faults planted along a random bed, and weighs each shot by how much likelier
// that has made it.
type planter struct {
	*Faults
	bench *trials.Bench
	noise *trials.Noise
	beds  []bed
	// places lists where each fault can be planted.
	places map[int32][]place
	// logEmpty has for each bed that of the chance to plant nothing.
	logEmpty []float64
	found    []place
}

type place struct {
	bed, slot int
	// gain is how much likelier planting makes the fault, over the chance that the slot stays empty.
	gain float64
}

func (fs *Faults) newPlanter(bench *trials.Bench, logicals []logical) *planter {
	p := &planter{Faults: fs, bench: bench, noise: trials.NewNoise(fs.sites, memory.Make[float32](len(fs.kindOf))).Set(0, 1), places: map[int32][]place{}}
	for k, l := range logicals {
		bench.Stop.Poll()
		p.beds, p.logEmpty = append(p.beds, fs.bedAlong(l)), append(p.logEmpty, 0)
		for i, s := range p.beds[k] {
			p.logEmpty[k] += math.Log(s.empty)
			for n, f := range s.faults {
				p.places[f] = memory.Append(p.places[f], place{k, i, s.chances[n] / s.empty / fs.sites.Chance[f]})
			}
		}
	}
	return p
}

// plant chooses the beds by shares that add up to 1.
func (p *planter) plant(shares []float64, blocks int) (crops []crop) {
	summed, unplanted := slices.Clone(shares), 0.0
	for k, share := range shares {
		if unplanted += share * math.Exp(p.logEmpty[k]); k > 0 {
			summed[k] += summed[k-1]
		}
	}
	var (
		drawn      [frames.Lanes]crop
		faults     [frames.Lanes][]int32
		background trials.Set
	)
	for range blocks {
		for lane := range drawn {
			k := min(len(shares)-1, sort.SearchFloat64s(summed, p.bench.Random.Float64()))
			planted := p.draw(p.beds[k], drawn[lane].planted[:0])
			drawn[lane], faults[lane] = crop{bed: k, planted: planted}, append(faults[lane][:0], planted...)
			background, _ = p.noise.Redraw(background[:0], nil, p.bench.Random)
			for _, f := range background {
				if !slices.ContainsFunc(planted, func(g int32) bool { return p.sites.SiteOf[g] == p.sites.SiteOf[f.Number] }) {
					faults[lane] = memory.Append(faults[lane], f.Number)
				}
			}
			for _, f := range faults[lane] {
				p.bench.Given.Add(lane, f)
			}
		}
		failed, _ := p.bench.Judge(simd.FirstLanes(frames.Lanes))
		for lane := range failed.All {
			weight := 1 / (unplanted + p.gain(faults[lane], shares)) / float64(blocks*frames.Lanes)
			crops = memory.Append(crops, crop{drawn[lane].bed, slices.Clone(drawn[lane].planted), weight})
		}
	}
	return crops
}

func (p *planter) draw(b bed, planted []int32) []int32 {
	for _, s := range b {
		left := p.bench.Random.Float64()
		for n, chance := range s.chances {
			if left -= chance; left < 0 {
				planted = append(planted, s.faults[n])
				break
			}
		}
	}
	return planted
}

// gain sums, over every way to plant some of the faults, its chance over that of their coming by themselves.
func (p *planter) gain(faults []int32, shares []float64) (sum float64) {
	p.found = p.found[:0]
	for _, f := range faults {
		p.found = append(p.found, p.places[f]...)
	}
	slices.SortFunc(p.found, func(a, b place) int { return (a.bed-b.bed)<<32 + a.slot - b.slot })
	product, ofSlot := 1.0, 1.0
	for i, at := range p.found {
		ofSlot += at.gain
		endsBed := i+1 == len(p.found) || p.found[i+1].bed != at.bed
		if endsBed || p.found[i+1].slot != at.slot {
			product, ofSlot = product*ofSlot, 1
		}
		if endsBed {
			sum, product = sum+shares[at.bed]*math.Exp(p.logEmpty[at.bed])*(min(product, math.MaxFloat64)-1), 1
		}
	}
	return sum
}
