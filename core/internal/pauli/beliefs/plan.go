// Package beliefs says what each edge costs in a shot with losses all over it, for 16 shots at once.
//
// An atom was lost at one time only. Belief propagation on both bases' graphs tells which edges flipped, and Bayes' rule
// then which time it was. That takes a fraction of the time of a matching, and unlike one it says how sure it is.
package beliefs

import (
	"cmp"
	"maps"
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/support/sparse"
	"qpeel/core/tanner"
)

const (
	// A syndrome bit is taken to be wrong now and then, since beliefs that go round short loops confirm themselves.
	syndromeBias = 0.99
	// An edge that all but this share of an event's causes make free tells nothing about them.
	leastDoubt = 1e-5
)

// Graphs is two models with the same events, whose errors are edges. Those are numbered through both, the observed first.
type Graphs struct {
	Observed, Other *noise.Model
	Causes          noise.Causes
	// Partners lists, for each observed edge, the other graph's that are parts of one error with it, by their numbers there.
	// PartnerRates has the rate of those errors.
	Partners     sparse.Lists
	PartnerRates []float32
}

// Plan is Graphs made ready for shots. Any number of goroutines may share one.
type Plan struct {
	observedEdges, edges int32
	// usual has the bias of each edge in a shot without events, and then of each node's syndrome bit.
	usual []float32
	// sources has those of each graph.
	sources [2]*noise.Sources
	// effects come in the order of their places there.
	effects []simd.Effect
	events  int
	// visits has the nodes in the order of their work, and places lists the messages of each.
	visits []int32
	places sparse.Lists
	// suspects has an entry for each event in doubtful.
	doubtful []int32
	suspects []simd.Suspects
	clues    []simd.Clue
	marks    sparse.Lists

	partners     simd.Sparse
	partnerRates []float32
	scratch      int
}

// NewPlan keeps the partners.
func NewPlan(g Graphs) *Plan {
	p := &Plan{observedEdges: int32(len(g.Observed.Rates)), partners: simd.Sparse(g.Partners), partnerRates: g.PartnerRates}
	p.edges, p.events = p.observedEdges+int32(len(g.Other.Rates)), g.Observed.Flips.Len()
	p.sources = [2]*noise.Sources{g.Observed.Sources, g.Other.Sources}
	models := [2]*noise.Model{g.Observed, g.Other}
	for _, model := range models {
		for _, rate := range model.Rates {
			p.usual = memory.Append(p.usual, biasOf(rate))
		}
	}
	p.planVisits(g.Observed.Checks, g.Other.Checks)
	for range len(p.visits) / 2 {
		p.usual = memory.Append(p.usual, syndromeBias)
	}
	for event := range int32(p.events) {
		causes, firstEdge, firstNode := g.Causes.OfEvent.Of(event), int32(0), p.edges
		for _, model := range models {
			for _, check := range model.Flips.Of(event) {
				p.addEffect(event, firstNode+check, -1)
			}
			for i, edge := range model.Hints.Of(event) {
				if len(causes) == 0 {
					p.addEffect(event, firstEdge+edge, biasOf(model.HintRates[int(model.Hints.Start[event])+i]))
				}
			}
			firstEdge, firstNode = p.observedEdges, firstNode+int32(model.Checks.Checks())
		}
		if len(causes) > 0 {
			p.addCauses(event, &g.Causes, causes)
		}
	}
	p.shareLists()
	slices.SortStableFunc(p.effects, func(a, b simd.Effect) int { return cmp.Compare(a.Place, b.Place) })
	return p
}

func biasOf(rate float64) float32 {
	if rate == 0 {
		return 1
	}
	return min(float32(1-2*rate), simd.MostBias)
}

// planVisits goes through each graph forwards and then backwards. Twice that, or a second weighing, would save about 3% of
// the failures. The graphs take turns, since each node must wait for the one before it.
func (p *Plan) planVisits(observed, other *tanner.Graph) {
	for visit := range 2 * int32(max(observed.Checks(), other.Checks())) {
		p.addVisit(observed, visit, 0, 0)
		p.addVisit(other, visit, p.observedEdges, int32(observed.Checks()))
	}
	p.places.Index = memory.Reserve(p.places.Index, simd.FetchAhead)
}

func (p *Plan) addVisit(graph *tanner.Graph, visit, firstEdge, firstNode int32) {
	check := min(visit, 2*int32(graph.Checks())-1-visit)
	if check < 0 {
		return
	}
	p.visits = memory.Append(p.visits, firstNode+check)
	for _, edge := range graph.VariablesOf(check) {
		p.places.Add(2*(firstEdge+edge) + int32(slices.Index(graph.ChecksOf(edge), check)))
	}
	p.places.End()
	p.scratch = max(p.scratch, 2*len(graph.VariablesOf(check)))
}

func (p *Plan) addEffect(event, place int32, factor float32) {
	p.effects = memory.Append(p.effects, simd.Effect{Event: event, Place: place, Factor: factor})
}

// addCauses starts an event's edges at the mean over its causes.
func (p *Plan) addCauses(event int32, causes *noise.Causes, own []int32) {
	var s simd.Suspects
	chances, placeOf := causes.ChancesOfEdges(own), map[int32]int32{}
	for _, edge := range slices.Sorted(maps.Keys(chances)) {
		if chances[edge] > 1-leastDoubt {
			p.addEffect(event, edge, 0)
		} else if bias := biasOf(chances[edge] / 2); bias < 1 {
			p.addEffect(event, edge, bias)
			placeOf[edge] = int32(len(s.Clues))
			s.Clues = append(s.Clues, simd.Clue{Edge: edge, Undo: 1 / bias, Most: float32(1 - float64((1-simd.Trust)*chances[edge]))})
			if edge < p.observedEdges {
				s.Weighed++
			}
		}
	}
	if s.Weighed == 0 {
		return
	}
	none := 1.0
	for _, cause := range own {
		before := len(p.marks.Index)
		for _, edge := range causes.Edges.Of(cause) {
			if place, isClue := placeOf[edge]; isClue {
				p.marks.Add(place)
			}
		}
		if len(p.marks.Index) > before {
			p.marks.End()
			s.Chances, none = append(s.Chances, float32(causes.Rates[cause])), none-causes.Rates[cause]
		}
	}
	s.None, p.scratch = float32(max(none, 0)), max(p.scratch, 3*len(s.Clues))
	p.clues = append(memory.Reserve(p.clues, len(s.Clues)+simd.FetchAhead), s.Clues...)
	p.doubtful, p.suspects = memory.Append(p.doubtful, event), memory.Append(p.suspects, s)
}

// shareLists gives each event its part of them, once they have stopped moving.
func (p *Plan) shareLists() {
	clues, start := p.clues, p.marks.Start
	for i := range p.suspects {
		s := &p.suspects[i]
		s.Clues, clues = clues[:len(s.Clues)], clues[len(s.Clues):]
		s.Marks, start = simd.Sparse{Start: start[:len(s.Chances)+1], Index: p.marks.Index}, start[len(s.Chances):]
	}
}
