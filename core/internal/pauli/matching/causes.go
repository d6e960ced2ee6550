package matching

import (
	"math"
	"slices"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// Causes says that an event has just one of several causes, or none: an atom was lost at one time only, and a herald is
// either true or false. A cause makes some edges free. An event's hints are only the mean over its causes.
type Causes struct {
	// Edges and Rates have an entry for each cause, and OfEvent lists each event's.
	Edges, OfEvent sparse.Lists
	Rates          []float64
}

// In this file every product is rounded by a conversion, so that no CPU fuses it with a sum and answers otherwise.

const (
	// doubt is the rate at which a pass uses an edge by mistake, and keep the share of a cause's chance that no pass can take away.
	doubt = 0.01
	keep  = 0.1
)

// causeTable is Causes made ready for shots.
type causeTable struct {
	events []causedEvent
	// For each cause, observed lists its observed edges, and other its others as places among its event's clues.
	observed, other sparse.Lists
	rates           []float32
	// unions lists each event's observed edges.
	unions sparse.Lists
	clues  []clue
}

type causedEvent struct {
	firstCause, endCause, firstClue, endClue int32
	// none is the chance of a false alarm.
	none float32
}

// clue is an edge of the other graph, by its number there.
type clue struct {
	edge int32
	// usual is its rate without any event, and hint what this one adds.
	usual, hint float32
}

// SetCauses lets the last pass weigh them by what the other checks show. The first pass is no evidence: it would only
// confirm itself.
func (c *Correlated) SetCauses(causes Causes) {
	t, offset := &causeTable{events: memory.Make[causedEvent](causes.OfEvent.Len())}, int32(len(c.flips))
	var union []int32
	for event := range t.events {
		own, none := causes.OfEvent.Of(int32(event)), 1.0
		union = union[:0]
		for _, cause := range own {
			union = append(memory.Reserve(union, len(causes.Edges.Of(cause))), causes.Edges.Of(cause)...)
		}
		slices.Sort(union)
		union = slices.Compact(union)
		observed, _ := slices.BinarySearch(union, offset)
		t.unions.AddList(union[:observed])
		e := causedEvent{firstCause: int32(len(t.rates)), firstClue: int32(len(t.clues))}
		for _, edge := range union[observed:] {
			t.clues = memory.Append(t.clues, clue{edge: edge - offset, usual: float32(c.rates[edge]) + doubt})
		}
		for _, cause := range own {
			for _, edge := range causes.Edges.Of(cause) {
				if place, isClue := slices.BinarySearch(union[observed:], edge); isClue {
					t.other.Add(int32(place))
					t.clues[int(e.firstClue)+place].hint += float32(causes.Rates[cause] / 2)
				} else {
					t.observed.Add(edge)
				}
			}
			t.observed.End()
			t.other.End()
			t.rates, none = memory.Append(t.rates, float32(causes.Rates[cause])), none-causes.Rates[cause]
		}
		e.endCause, e.endClue, e.none = int32(len(t.rates)), int32(len(t.clues)), float32(max(0, none))
		t.events[event] = e
	}
	c.causes = t
}

// weigher is the scratch space for causes.
type weigher struct {
	// A shot's events are those with causes, and the plain ones. So many of the former have several.
	caused, plain []int32
	uncertain     int
	// hinted has what the events add to the rate of each other edge, and weighed of each observed one.
	hinted, weighed []float32
	isUsed          []uint8
	factors, shares []float32
}

func (s *correlatedSolver) sortEvents(events []int32) {
	w := &s.weigher
	w.caused, w.plain, w.uncertain = w.caused[:0], w.plain[:0], 0
	if s.causes == nil {
		return
	}
	for _, event := range events {
		if e := &s.causes.events[event]; e.firstCause == e.endCause {
			w.plain = memory.Append(w.plain, event)
		} else {
			w.caused, w.uncertain = memory.Append(w.caused, event), w.uncertain+gf2.Count(e.endCause > e.firstCause+1)
		}
	}
}

// weighCauses reads the observed graph anew, with each event's causes weighed by the edges that the other graph has used.
func (s *correlatedSolver) weighCauses() {
	t, w, reader := s.causes, &s.weigher, s.observing.reader
	if others := len(s.costs) - len(s.flips); w.weighed == nil {
		w.weighed, w.hinted, w.isUsed = memory.Make[float32](len(s.flips)), memory.Make[float32](others), memory.Make[uint8](others)
	}
	for _, edge := range s.beside {
		w.isUsed[edge] ^= 1
	}
	for _, event := range w.caused {
		for _, c := range t.clues[t.events[event].firstClue:t.events[event].endClue] {
			w.hinted[c.edge] += c.hint
		}
	}
	for _, event := range w.caused {
		s.weighEvent(&t.events[event])
	}
	for _, edge := range s.beside {
		w.isUsed[edge] = 0
	}
	reader.ReadCosts(w.plain)
	for _, event := range w.caused {
		for _, c := range t.clues[t.events[event].firstClue:t.events[event].endClue] {
			w.hinted[c.edge] = 0
		}
		for _, edge := range t.unions.Of(event) {
			if rate := w.weighed[edge]; rate != 0 {
				reader.Hint(edge, costOfRate(rate))
				w.weighed[edge] = 0
			}
		}
	}
}

func (s *correlatedSolver) weighEvent(event *causedEvent) {
	t, w, costs := s.causes, &s.weigher, s.others.reader.Costs
	clues := t.clues[event.firstClue:event.endClue]
	w.factors, w.shares = memory.Resize(w.factors, len(clues)), memory.Resize(w.shares, int(event.endCause-event.firstCause))
	factors, rates := w.factors, t.rates[event.firstCause:event.endCause]
	// How much likelier an edge is to be as it was found if it is free, than if this event had not happened.
	for i, c := range clues {
		rate := w.hinted[c.edge] - c.hint + c.usual
		if rate > 0.5 || costs[c.edge] == 0 {
			rate = 0.5
		}
		factors[i] = 0.5 / [2]float32{1 - rate, rate}[w.isUsed[c.edge]&1]
	}
	total := float64(event.none)
	for i, rate := range rates {
		share := float64(rate)
		for _, place := range t.other.Of(event.firstCause + int32(i)) {
			share *= float64(factors[place])
		}
		w.shares[i] = float32(min(max(share, 1e-30), 1e30))
		total += float64(w.shares[i])
	}
	scale := float32((1 - keep) / 2 / total)
	for i, share := range w.shares {
		rate := float32(share*scale) + float32(rates[i]*(keep/2))
		for _, edge := range t.observed.Of(event.firstCause + int32(i)) {
			w.weighed[edge] += rate
		}
	}
}

// costOfRate goes by a rate's exponent and first five digits.
func costOfRate(rate float32) noise.Cost {
	return costsOfRates[min(max(int(math.Float32bits(rate)>>18)-leastRate, 0), len(costsOfRates)-1)]
}

const leastRate = (127 - 41) << 5

var costsOfRates = func() (costs [40<<5 + 1]noise.Cost) {
	for i := range costs {
		costs[i] = noise.CostOf(float64(math.Float32frombits(uint32(leastRate+i)<<18 | 1<<17)))
	}
	return costs
}()
