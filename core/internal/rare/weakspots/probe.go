package weakspots

import (
	"encoding/binary"

	"qpeel/core/internal/frames"
	"qpeel/core/internal/rare/trials"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// lossDraws is how often a loss is tried, since what it flips is random.
const lossDraws = 16

// Circuit is what Probe needs beside the runner.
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
	runner    *trials.Runner
	simulator *frames.Simulator
	out       frames.Output
	// ofDetector is the kind of a fault that fires it.
	ofDetector []kind
	known      map[string]int32
	key        []byte
	effects    [frames.Lanes]effect
}

// Probe runs the circuit with each fault in turn.
func Probe(runner *trials.Runner, c Circuit) *Faults {
	program, count := c.Program, len(runner.Sites.Chance)
	p := prober{
		Faults: &Faults{sites: runner.Sites, kindOf: memory.Make[kind](count), isRandom: memory.Make[bool](count), columnOf: memory.Filled[int32](nil, count, -1), detectors: program.Detectors, isObserved: c.IsObserved},
		runner: runner, simulator: program.NewSimulator(runner.Stop), known: map[string]int32{}, ofDetector: memory.Filled(nil, program.Detectors, pauli),
		out: frames.Output{Detectors: memory.Aligned[frames.Plane](program.Detectors), Observables: memory.Aligned[frames.Plane](program.Observables), IsDeterministic: true},
	}
	p.simulator.Given = runner.Given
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
		p.out.Lost, p.kindOf = memory.Aligned[frames.Plane](program.Measurements), memory.Filled(p.kindOf, count, silent)
	}
	p.tryEach(all)
	if program.ReportsLoss {
		var losses []int32
		for f, k := range p.kindOf {
			site := runner.Sites.SiteOf[f]
			if p.isRandom[f] = runner.Sites.First[site+1]-runner.Sites.First[site] == 1; p.isRandom[f] && k != pauli {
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
			p.runner.Given.Add(lane, f)
			p.effects[lane] = effect{detectors: p.effects[lane].detectors[:0]}
		}
		p.runner.Stop.Poll()
		p.simulator.Sample(0, p.runner.Random.Uint64(), p.out)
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
