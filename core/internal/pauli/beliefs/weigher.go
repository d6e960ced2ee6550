package beliefs

import (
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// Lanes is the most shots that are weighed at once.
const Lanes = len(simd.Floats{})

// Weigher is one goroutine's scratch space.
type Weigher struct {
	plan *Plan
	stop *interrupt.Line
	// The network's priors go on with the syndrome.
	network simd.Network
	scratch []simd.Floats
	// happened has a bit for each lane of each event.
	happened []uint16
	costs    []noise.Cost
	// rates has those of the edges, in a shot with its own.
	rates []float64
}

// NewWeigher returns scratch space for p's shots.
func (p *Plan) NewWeigher(stop *interrupt.Line) *Weigher {
	padded := (int(p.observedEdges) + 7) &^ 7
	return &Weigher{
		plan: p, stop: stop, scratch: memory.Aligned[simd.Floats](p.scratch),
		network:  simd.Network{Priors: memory.Aligned[simd.Floats](max(len(p.usual), padded)), Messages: memory.Aligned[simd.Floats](2 * int(p.edges))},
		happened: memory.Make[uint16](p.events), costs: memory.Aligned[noise.Cost](Lanes * padded),
	}
}

// Weigh takes up to Lanes shots. What it finds for one doesn't depend on the others.
func (w *Weigher) Weigh(shots []*noise.Shot) {
	p, n := w.plan, w.network
	clear(w.happened)
	for lane, shot := range shots {
		for _, event := range shot.Events {
			w.happened[event] ^= 1 << lane
		}
	}
	simd.Broadcast(n.Priors, p.usual)
	for lane, shot := range shots {
		if shot.Rates != nil {
			w.readRates(lane, shot.Rates)
		}
	}
	simd.Affect(n.Priors, p.effects, w.happened)
	clear(n.Messages)
	n.SumProduct(simd.Sparse(p.places), p.visits, n.Priors[p.edges:], w.scratch)
	w.stop.Poll()
	for i, event := range p.doubtful {
		if lanes := w.happened[event]; lanes != 0 {
			n.Weigh(&p.suspects[i], lanes, w.scratch)
		}
	}
	// These take the place of the other graph's priors, which have served.
	surprises := n.Priors[p.observedEdges:p.edges]
	n.Surprises(surprises, p.observedEdges)
	n.Correlate(p.partners, p.partnerRates, surprises)
	simd.LogOdds(w.costs, n.Priors[:len(w.costs)/Lanes])
}

// readRates sets one lane's priors by a shot's own rates.
func (w *Weigher) readRates(lane int, rates []float64) {
	p := w.plan
	w.rates = memory.Resize(w.rates, int(p.edges))
	p.sources[0].AllRates(w.rates[:p.observedEdges], rates)
	p.sources[1].AllRates(w.rates[p.observedEdges:], rates)
	for edge, rate := range w.rates {
		w.network.Priors[edge][lane] = biasOf(rate)
	}
}

// Costs returns those of the observed edges in one of the shots, until the next Weigh.
func (w *Weigher) Costs(lane int) []noise.Cost {
	return w.costs[lane*len(w.costs)/Lanes:][:w.plan.observedEdges]
}
