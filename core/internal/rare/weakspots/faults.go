package weakspots

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"

	"qpeel/core/internal/frames"
	"qpeel/core/internal/rare/trials"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/support/sparse"
)

// kind is what a fault shows when it is alone.
type kind uint8

const (
	_ kind = iota // harmless
	// masked is harmless alone, in a circuit that loses atoms. It may be a report that misses one.
	masked
	pauli
	// heralded fires a herald, or has an atom reported lost.
	heralded
	// discarded fires a postselected herald.
	discarded
	kinds
)

// lossDraws is how often a loss is tried, since what it flips is random.
const lossDraws = 16

// Faults is what each fault of a circuit does alone.
type Faults struct {
	sites   *frames.Sites
	kindOf  []kind
	columns []column
	// columnOf is -1 for a fault that flips nothing.
	columnOf []int32
	// headStart is added to the boost of heralded faults.
	headStart  float64
	room       []float64
	detectors  int
	isObserved []bool
}

// column is the faults that flip the same detectors and observables, heralds aside.
type column struct {
	detectors []int32
	// observables is a hash of them, which adds up as they do.
	observables uint64
	faults      []int32
	// pauli and erasure are the chances of one without a herald, and of a heralded site that may have one.
	pauli, erasure float64
}

// Circuit is what Probe needs beside the bench.
type Circuit struct {
	Program               *frames.Program
	Heralds, Postselected []int32
	// IsObserved marks the detectors that predictions depend on.
	IsObserved []bool
}

// effect is what one lane showed.
type effect struct {
	detectors   []int32
	observables uint64
	kind        kind
}

type prober struct {
	*Faults
	bench     *trials.Bench
	simulator *frames.Simulator
	out       frames.Output
	// ofDetector is the kind of a fault that fires it.
	ofDetector []kind
	known      map[string]int32
	key        []byte
	effects    [frames.Lanes]effect
}

// Probe runs the circuit with each fault in turn.
func Probe(bench *trials.Bench, c Circuit) *Faults {
	program, count := c.Program, len(bench.Sites.Chance)
	p := prober{
		Faults: &Faults{sites: bench.Sites, kindOf: memory.Make[kind](count), columnOf: memory.Filled[int32](nil, count, -1), detectors: program.Detectors, isObserved: c.IsObserved},
		bench:  bench, simulator: program.NewSimulator(bench.Stop), known: map[string]int32{}, ofDetector: memory.Filled(nil, program.Detectors, pauli),
		out: frames.Output{Detectors: memory.Aligned[frames.Plane](program.Detectors), Observables: memory.Aligned[frames.Plane](program.Observables), IsDeterministic: true},
	}
	p.simulator.Given = bench.Given
	for _, detector := range c.Heralds {
		p.ofDetector[detector] = heralded
	}
	for _, detector := range c.Postselected {
		if p.ofDetector[detector] == heralded {
			p.ofDetector[detector] = discarded
		}
	}
	all := memory.Make[int32](count)
	for f := range all {
		all[f] = int32(f)
	}
	if program.ReportsLoss {
		p.out.Lost, p.kindOf = memory.Aligned[frames.Plane](program.Measurements), memory.Filled(p.kindOf, count, masked)
	}
	p.tryEach(all)
	if program.ReportsLoss {
		var losses []int32
		for f, k := range p.kindOf {
			if k != pauli && bench.Sites.First[bench.Sites.SiteOf[f]+1]-bench.Sites.First[bench.Sites.SiteOf[f]] == 1 {
				for range lossDraws - 1 {
					losses = memory.Append(losses, int32(f))
				}
			}
		}
		p.tryEach(losses)
	}
	p.weigh()
	return p.Faults
}

// tryEach keeps the last lane free of faults, to compare the others with.
func (p *prober) tryEach(faults []int32) {
	for ; len(faults) > 0; faults = faults[min(len(faults), frames.Lanes-1):] {
		some := faults[:min(len(faults), frames.Lanes-1)]
		for lane, f := range some {
			p.bench.Given.Add(lane, f)
			p.effects[lane] = effect{detectors: p.effects[lane].detectors[:0]}
		}
		p.bench.Stop.Poll()
		p.simulator.Sample(0, p.bench.Random.Uint64(), p.out)
		p.eachFlip(p.out.Detectors, len(some), func(detector int, e *effect) {
			if e.kind = max(e.kind, p.ofDetector[detector]); p.ofDetector[detector] == pauli {
				e.detectors = memory.Append(e.detectors, int32(detector))
			}
		})
		p.eachFlip(p.out.Observables, len(some), func(k int, e *effect) {
			e.kind, e.observables = max(e.kind, pauli), e.observables^hash(^k)
		})
		p.eachFlip(p.out.Lost, len(some), func(_ int, e *effect) { e.kind = max(e.kind, heralded) })
		for lane, f := range some {
			p.note(f, &p.effects[lane])
		}
	}
}

func (p *prober) eachFlip(planes []frames.Plane, count int, visit func(i int, e *effect)) {
	used := simd.FirstLanes(count)
	for i := range planes {
		lanes := simd.Mask(planes[i])
		if lanes == (simd.Mask{}) {
			continue
		}
		if lanes.Has(frames.Lanes - 1) {
			lanes = used.AndNot(lanes)
		}
		for lane := range lanes.And(used).All {
			visit(i, &p.effects[lane])
		}
	}
}

func (p *prober) note(f int32, e *effect) {
	if p.kindOf[f] = max(p.kindOf[f], e.kind); len(e.detectors) == 0 && e.observables == 0 || e.kind == discarded {
		return
	}
	p.key = binary.LittleEndian.AppendUint64(p.key[:0], e.observables)
	for _, detector := range e.detectors {
		p.key = binary.LittleEndian.AppendUint32(p.key, uint32(detector))
	}
	j, isKnown := p.known[string(p.key)]
	if !isKnown {
		j = int32(len(p.columns))
		p.known[string(p.key)] = j
		p.columns = memory.Append(p.columns, column{detectors: append(memory.Make[int32](len(e.detectors))[:0], e.detectors...), observables: e.observables})
	}
	c := &p.columns[j]
	if p.columnOf[f] = j; len(c.faults) == 0 || c.faults[len(c.faults)-1] != f {
		c.faults = memory.Append(c.faults, f)
	}
}

func (fs *Faults) weigh() {
	var erasures, paulis float64
	for j := range fs.columns {
		c, latest := &fs.columns[j], int32(-1)
		for _, f := range c.faults {
			if site := fs.sites.SiteOf[f]; fs.kindOf[f] != heralded {
				c.pauli += fs.sites.Chance[f]
			} else if site != latest {
				latest = site
				for other := fs.sites.First[site]; other < fs.sites.First[site+1]; other++ {
					if fs.kindOf[other] == heralded {
						c.erasure += fs.sites.Chance[other]
					}
				}
			}
		}
		erasures, paulis = erasures+c.erasure, paulis+2*math.Sqrt(c.pauli)
	}
	if erasures > 0 {
		fs.headStart = max(0, math.Log(leastErasedShare*paulis/erasures))
	}
}

// cost is -ln of Bhattacharyya's parameter. Summed along a logical, it bounds the chance that the best decoder falls for that.
func (c *column) cost() float64 { return -math.Log(min(0.9, 2*math.Sqrt(c.pauli)+c.erasure)) }

func hash(i int) uint64 { return rand.NewPCG(uint64(i), 0x9e3779b97f4a7c15*uint64(i)).Uint64() }

// mostNear leaves a fault that flips very many detectors where it is.
const mostNear = 64

// NewShifter takes a Pauli error to be near the detectors that it flips, and a heralded fault near all that its site may.
func (fs *Faults) NewShifter(noise *trials.Noise) *trials.Shifter {
	ofSite := memory.Make[[]int32](len(fs.sites.Usual))
	for _, c := range fs.columns {
		for _, f := range c.faults {
			own := &ofSite[fs.sites.SiteOf[f]]
			for _, detector := range c.detectors {
				if fs.kindOf[f] == heralded && len(*own) <= mostNear && !slices.Contains(*own, detector) {
					*own = append(*own, detector)
				}
			}
		}
	}
	near := sparse.Lists{Start: []int32{0}}
	for f, k := range fs.kindOf {
		var detectors []int32
		switch k {
		case heralded:
			detectors = ofSite[fs.sites.SiteOf[f]]
		case pauli:
			detectors = fs.columns[fs.columnOf[f]].detectors
		}
		if len(detectors) > mostNear {
			detectors = nil
		}
		near.AddList(detectors)
	}
	return trials.NewShifter(noise, fs.sites, near, fs.detectors)
}
