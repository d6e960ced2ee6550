package matching

import (
	"maps"
	"math"
	"slices"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
)

// In this file every product is rounded by a conversion, so that no CPU fuses it with a sum and answers otherwise.

const (
	// doubt is the rate at which a pass uses an edge by mistake, and keep the share of a cause's chance that no pass can take away.
	doubt = 0.01
	keep  = 0.1
	// Chances past these count as 1 and 0.
	certain, negligible = 1 - 1e-9, 1e-30
)

// causeTable is Causes made ready for shots. Those of an event that have the same clues are one suspect. Each list holds
// the events' one after another.
type causeTable struct {
	// counts has the number of each event's causes, up to 2.
	counts []uint8
	// events has one more at the end.
	events []causedEvent
	clues  []clue
	// priors has each suspect's chance, marks the clues that it leaves, and claims the observed edges that it makes free.
	priors []float64
	marks  []mark
	claims []claim
	hints  []hint
}

// causedEvent has where its entries start in each list.
type causedEvent struct {
	clues, priors, marks, claims, hints int32
	// none is the chance of a false alarm.
	none float32
}

// clue is an edge of the other graph, by its number there.
type clue struct {
	edge int32
	// usual is its rate without any event, and hint what this one adds.
	usual, hint float32
}

// mark and claim count suspects, clues and hints from their event's first.
type mark struct{ suspect, clue int32 }

type claim struct {
	suspect, hint int32
	// share is that of the suspect's causes that have the edge.
	share float32
}

// hint is an observed edge, and the rate that it keeps whatever the clues are.
type hint struct {
	edge  int32
	floor float32
}

// newCauseTable lets the last pass weigh them by what the other checks show. The first pass is no evidence: it would only
// confirm itself.
func newCauseTable(c *Correlated, causes noise.Causes) *causeTable {
	t := &causeTable{counts: memory.Make[uint8](causes.OfEvent.Len())}
	for event := range t.counts {
		own := causes.OfEvent.Of(int32(event))
		t.counts[event] = uint8(min(len(own), 2))
		t.add(c, &causes, own)
	}
	t.add(c, &causes, nil)
	return t
}

// uncertain counts the events that have several causes.
func (t *causeTable) uncertain(events []int32) (count int) {
	for _, event := range events {
		count += int(t.counts[event] >> 1)
	}
	return count
}

// add takes one event's causes.
func (t *causeTable) add(c *Correlated, causes *noise.Causes, own []int32) {
	e := causedEvent{int32(len(t.clues)), int32(len(t.priors)), int32(len(t.marks)), int32(len(t.claims)), int32(len(t.hints)), 0}
	offset, none := int32(len(c.flips)), 1.0
	rates := causes.ChancesOfEdges(own)
	for _, cause := range own {
		none -= causes.Rates[cause]
	}
	e.none = float32(max(0, none))
	t.events = memory.Append(t.events, e)
	placeOf := map[int32]int32{}
	for _, edge := range slices.Sorted(maps.Keys(rates)) {
		if edge < offset {
			placeOf[edge], t.hints = int32(len(t.hints))-e.hints, memory.Append(t.hints, hint{edge, float32(rates[edge] * (keep / 2))})
		} else if rates[edge] < certain { // or else it is free, and tells nothing
			placeOf[edge] = int32(len(t.clues)) - e.clues
			t.clues = memory.Append(t.clues, clue{edge - offset, float32(c.rates[edge]) + doubt, float32(rates[edge] / 2)})
		}
	}
	suspectOf, claimOf := map[string]int32{}, map[[2]int32]int{}
	for _, cause := range own {
		rate, edges := causes.Rates[cause], causes.Edges.Of(cause)
		if rate < negligible {
			continue
		}
		observed, _ := slices.BinarySearch(edges, offset)
		clues := slices.DeleteFunc(slices.Clone(edges[observed:]), func(edge int32) bool { return rates[edge] >= certain })
		key := string(noise.AppendKey(nil, clues))
		suspect, isKnown := suspectOf[key]
		if !isKnown {
			suspect = int32(len(suspectOf))
			suspectOf[key], t.priors = suspect, memory.Append(t.priors, 0)
			for _, edge := range clues {
				t.marks = memory.Append(t.marks, mark{suspect, placeOf[edge]})
			}
		}
		t.priors[e.priors+suspect] += rate
		for _, edge := range edges[:observed] {
			pair := [2]int32{suspect, edge}
			if _, isClaimed := claimOf[pair]; !isClaimed {
				claimOf[pair], t.claims = len(t.claims), memory.Append(t.claims, claim{suspect, placeOf[edge], 0})
			}
			t.claims[claimOf[pair]].share += float32(rate)
		}
	}
	for i := e.claims; int(i) < len(t.claims); i++ {
		t.claims[i].share /= float32(t.priors[e.priors+t.claims[i].suspect])
	}
}

// weigher is the scratch space for causes.
type weigher struct {
	// A shot's events are those with causes, and the plain ones.
	caused, plain []int32
	// hinted has what the events add to the rate of each other edge.
	hinted []float32
	isUsed []uint8
	// factors has one for each of the shot's clues.
	clues           []clue
	factors, shares []float64
	// rates has that of each of hints.
	rates []float32
	hints []noise.Effect
}

func (s *correlatedSolver) sortEvents(events []int32) {
	w := &s.weigher
	if s.causes == nil {
		return
	}
	w.caused, w.plain = memory.Resize(w.caused, len(events)), memory.Resize(w.plain, len(events))
	caused := 0
	for i, event := range events {
		w.caused[caused], w.plain[i-caused] = event, event
		caused += gf2.Count(s.causes.counts[event] > 0)
	}
	w.caused, w.plain = w.caused[:caused], w.plain[:len(events)-caused]
}

// weighCauses reads the observed graph anew, with each event's causes weighed by the edges that the other graph has used.
func (s *correlatedSolver) weighCauses(ownRates []float64) {
	t, w := s.causes, &s.weigher
	if others := len(s.costs) - len(s.flips); w.hinted == nil {
		w.hinted, w.isUsed = memory.Make[float32](others), memory.Make[uint8](others)
	}
	for _, edge := range s.beside {
		w.isUsed[edge] ^= 1
	}
	clues, hints := w.clues[:0], 0
	for _, event := range w.caused {
		from, to := &t.events[event], &t.events[event+1]
		if int(to.clues-from.clues) > cap(clues)-len(clues) {
			clues = memory.Reserve(clues, int(to.clues-from.clues))
		}
		clues, hints = append(clues, t.clues[from.clues:to.clues]...), hints+int(to.hints-from.hints)
	}
	for i := 0; ownRates != nil && i < len(clues); i++ {
		clues[i].usual = float32(s.others.reader.Rates[clues[i].edge]) + doubt
	}
	w.clues, w.factors = clues, memory.Resize(w.factors, len(clues))
	w.weighClues(s.others.reader.Costs)
	for _, edge := range s.beside {
		w.isUsed[edge] = 0
	}
	w.rates, w.hints = memory.Zeroed(w.rates, hints), memory.Resize(w.hints, hints)
	firstClue, firstHint := int32(0), int32(0)
	for _, event := range w.caused {
		from, to := &t.events[event], &t.events[event+1]
		w.weighEvent(t, from, to, firstClue, firstHint)
		firstClue, firstHint = firstClue+to.clues-from.clues, firstHint+to.hints-from.hints
	}
	for i, rate := range w.rates {
		w.hints[i].Cost = costOfRate(rate)
	}
	s.observing.reader.ReadCosts(w.plain, ownRates)
	s.observing.reader.Hint(w.hints)
}

// weighClues finds how much likelier each is to be as it was found if it is free, than if its event had not happened.
func (w *weigher) weighClues(costs []noise.Cost) {
	hinted, isUsed, factors := w.hinted, w.isUsed, w.factors[:len(w.clues)]
	for _, c := range w.clues {
		hinted[c.edge] += c.hint
	}
	for i, c := range w.clues {
		// The bits of positive numbers are in their order, and choosing among those takes no branch.
		rate := min(math.Float32bits(hinted[c.edge]-c.hint+c.usual), math.Float32bits(0.5))
		if costs[c.edge] == 0 {
			rate = math.Float32bits(0.5)
		}
		chance := math.Float32bits(1 - math.Float32frombits(rate))
		if isUsed[c.edge] != 0 {
			chance = rate
		}
		factors[i] = float64(0.5 / math.Float32frombits(chance))
	}
	for _, c := range w.clues {
		hinted[c.edge] = 0
	}
}

// weighEvent takes an event and the next, and where its clues and its hints are among the shot's.
func (w *weigher) weighEvent(t *causeTable, from, to *causedEvent, firstClue, firstHint int32) {
	priors := t.priors[from.priors:to.priors]
	w.shares = memory.Resize(w.shares, len(priors))
	copy(w.shares, priors)
	shares, factors, rates := memory.Trust(w.shares), memory.Trust(w.factors[firstClue:]), memory.Trust(w.rates[firstHint:])
	for _, m := range t.marks[from.marks:to.marks] {
		*shares.At(m.suspect) *= *factors.At(m.clue)
	}
	total := float64(from.none)
	for i, share := range w.shares {
		if share > 1/negligible {
			w.shares[i] = 1 / negligible
		} else if share < negligible {
			w.shares[i] = negligible
		}
		total += w.shares[i]
	}
	for _, c := range t.claims[from.claims:to.claims] {
		*rates.At(c.hint) += float32(float32(*shares.At(c.suspect)) * c.share)
	}
	scale, hints := float32((1-keep)/2/(total+negligible)), memory.Trust(w.hints[firstHint:])
	for i, h := range t.hints[from.hints:to.hints] {
		rate := rates.At(int32(i))
		*rate, hints.At(int32(i)).Target = float32(*rate*scale)+h.floor, h.edge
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
