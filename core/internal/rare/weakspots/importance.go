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

// proposal is a distribution for importance sampling, which injects faults on top of the circuit's own noise. As a rule it has
// a slot for each column of a logical. No site is in two of its slots.
type proposal []slot

// slot injects one of its faults, or none.
type slot struct {
	faults []int32
	// chances has the chance of injecting each fault, and empty that of injecting none, which is above 0.
	chances []float64
	empty   float64
}

// failure is a sampled shot that failed.
type failure struct {
	proposal int
	// injected lists the faults that the proposal injected, and slots the slot of each.
	injected, slots []int32
	// weight is its importance weight, divided by the number of shots. So the weights add up to an estimate of the failure rate.
	weight float64
}

// proposalAlong gives each column of a logical a slot. It holds the Pauli errors that flip the column, perhaps with more
// detectors, and all heralded faults of the sites that can flip it.
func (fs *Faults) proposalAlong(l logical) (b proposal) {
	isTaken := map[int32]bool{}
	if l.burst != nil {
		b, isTaken[fs.sites.SiteOf[l.burst.fault]] = proposal{{[]int32{l.burst.fault}, []float64{0.9}, 0.1}}, true
	}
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
		// When a decoder is wrong by a logical, about half of its columns that aren't erased have an error.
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

// covers reports whether a fault flips the column's observables and at least its detectors.
func (fs *Faults) covers(f int32, c *column) bool {
	own := &fs.columns[fs.columnOf[f]]
	return own.Observables == c.Observables && !slices.ContainsFunc(c.Detectors, func(d int32) bool { return !slices.Contains(own.Detectors, d) })
}

// importanceSampler samples from a mixture of proposals. A shot's weight is its chance under the circuit's own noise over that
// under the whole mixture.
type importanceSampler struct {
	*Faults
	runner    *trials.Runner
	noise     *trials.Noise
	proposals []proposal
	// places lists where each fault can be injected.
	places map[int32][]place
	// logEmpty has for each proposal the logarithm of the chance that it injects nothing.
	logEmpty []float64
	found    []place
}

type place struct {
	proposal, slot int
	// ratio is the chance of injecting the fault, over its own chance and over the chance that the slot stays empty.
	ratio float64
}

func (fs *Faults) newImportanceSampler(runner *trials.Runner, proposals []proposal) *importanceSampler {
	p := &importanceSampler{Faults: fs, runner: runner, proposals: proposals, noise: trials.NewNoise(fs.sites, memory.Make[float32](len(fs.kindOf))).Set(0, 1), places: map[int32][]place{}}
	for k, slots := range proposals {
		runner.Stop.Poll()
		p.logEmpty = append(p.logEmpty, 0)
		for i, s := range slots {
			p.logEmpty[k] += math.Log(s.empty)
			for n, f := range s.faults {
				p.places[f] = memory.Append(p.places[f], place{k, i, s.chances[n] / s.empty / fs.sites.Chance[f]})
			}
		}
	}
	return p
}

// sample runs that many blocks of shots. shares has each proposal's part of the mixture, and adds up to 1.
func (p *importanceSampler) sample(shares []float64, blocks int) (failures []failure) {
	summed, nothingInjected := slices.Clone(shares), 0.0
	for k, share := range shares {
		if nothingInjected += share * math.Exp(p.logEmpty[k]); k > 0 {
			summed[k] += summed[k-1]
		}
	}
	var (
		drawn      [frames.Lanes]failure
		faults     [frames.Lanes][]int32
		background trials.Set
	)
	for range blocks {
		for lane := range drawn {
			k := min(len(shares)-1, sort.SearchFloat64s(summed, p.runner.Random.Float64()))
			drawn[lane] = p.draw(k)
			injected := drawn[lane].injected
			faults[lane] = append(faults[lane][:0], injected...)
			background, _ = p.noise.Redraw(background[:0], nil, p.runner.Random)
			for _, f := range background {
				if !slices.ContainsFunc(injected, func(g int32) bool { return p.sites.SiteOf[g] == p.sites.SiteOf[f.Number] }) {
					faults[lane] = memory.Append(faults[lane], f.Number)
				}
			}
			for _, f := range faults[lane] {
				p.runner.Given.Add(lane, f)
			}
		}
		failed, _ := p.runner.Judge(simd.FirstLanes(frames.Lanes))
		for lane := range failed.All {
			drawn[lane].weight = 1 / (nothingInjected + p.ratio(faults[lane], shares)) / float64(blocks*frames.Lanes)
			failures = memory.Append(failures, drawn[lane])
		}
	}
	return failures
}

func (p *importanceSampler) draw(k int) failure {
	shot := failure{proposal: k}
	for i, s := range p.proposals[k] {
		left := p.runner.Random.Float64()
		for n, chance := range s.chances {
			if left -= chance; left < 0 {
				shot.injected, shot.slots = append(shot.injected, s.faults[n]), append(shot.slots, int32(i))
				break
			}
		}
	}
	return shot
}

// ratio sums, over every way to inject one or more of the faults, the chance of that way over the chance that they happen by
// themselves.
func (p *importanceSampler) ratio(faults []int32, shares []float64) (sum float64) {
	p.found = p.found[:0]
	for _, f := range faults {
		p.found = append(p.found, p.places[f]...)
	}
	slices.SortFunc(p.found, func(a, b place) int { return (a.proposal-b.proposal)<<32 + a.slot - b.slot })
	product, ofSlot := 1.0, 1.0
	for i, at := range p.found {
		ofSlot += at.ratio
		endsProposal := i+1 == len(p.found) || p.found[i+1].proposal != at.proposal
		if endsProposal || p.found[i+1].slot != at.slot {
			product, ofSlot = product*ofSlot, 1
		}
		if endsProposal {
			sum, product = sum+shares[at.proposal]*math.Exp(p.logEmpty[at.proposal])*(min(product, math.MaxFloat64)-1), 1
		}
	}
	return sum
}
