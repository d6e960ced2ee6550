package noise

import (
	"slices"

	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// Sources says which of a Shot's Rates make up each error of a model that was derived from another. It is nil for a model
// whose errors are the shot's own. Errors past the end of either have no sources, and can't happen.
type Sources struct {
	// count is that of a shot's rates.
	count   int
	ofError sparse.Lists
	// Each sum must wait for the one before, so AllRates works on four errors at once. fours has those, which have equally many
	// sources, and inTurn the first source of each, then the second of each, and so on.
	fours  []four
	inTurn [][4]int32
}

type four struct {
	errors  [4]int32
	sources int32
}

// nearby is how many errors in a row are sorted into fours together. Their sources lie close, and stay in the cache.
const nearby = 512

// NewSources takes, for each of a shot's rates, the errors that it adds to.
func NewSources(targets sparse.Lists, errors int) *Sources {
	s, order := &Sources{count: targets.Len()}, memory.Make[int32](errors)
	s.ofError.Transpose(targets, errors)
	for j := range order {
		order[j] = int32(j)
	}
	for some := range slices.Chunk(order, nearby) {
		slices.SortStableFunc(some, func(a, b int32) int { return len(s.Of(a)) - len(s.Of(b)) })
		for len(some) > 0 {
			count := 1
			for count < min(4, len(some)) && len(s.Of(some[count])) == len(s.Of(some[0])) {
				count++
			}
			s.addFour(some[:count])
			some = some[count:]
		}
	}
	return s
}

// addFour repeats the last error if there are fewer.
func (s *Sources) addFour(errors []int32) {
	f := four{sources: int32(len(s.Of(errors[0])))}
	for i := range f.errors {
		f.errors[i] = errors[min(i, len(errors)-1)]
	}
	for k := range f.sources {
		s.inTurn = memory.Append(s.inTurn, [4]int32{s.Of(f.errors[0])[k], s.Of(f.errors[1])[k], s.Of(f.errors[2])[k], s.Of(f.errors[3])[k]})
	}
	s.fours = memory.Append(s.fours, f)
}

// Of lists the sources of an error. s must not be nil.
func (s *Sources) Of(j int32) []int32 { return s.ofError.Of(j) }

// Rate returns that of error j, in a shot with those rates.
func (s *Sources) Rate(j int32, rates []float64) (rate float64) {
	switch {
	case s == nil && int(j) < len(rates):
		return rates[j]
	case s != nil && int(j) < s.ofError.Len():
		for _, source := range s.ofError.Of(j) {
			rate = Either(rate, rates[source])
		}
	}
	return rate
}

// AllRates writes the Rate of every error.
func (s *Sources) AllRates(all, rates []float64) {
	if s == nil {
		clear(all[copy(all, rates):])
		return
	}
	clear(all[s.ofError.Len():])
	rest, from := s.inTurn, memory.Trust(rates[:s.count])
	for i := range s.fours {
		f := &s.fours[i]
		var a, b, c, d float64
		for k := range rest[:f.sources] {
			next := &rest[k]
			a, b, c, d = Either(a, *from.At(next[0])), Either(b, *from.At(next[1])), Either(c, *from.At(next[2])), Either(d, *from.At(next[3]))
		}
		all[f.errors[0]], all[f.errors[1]], all[f.errors[2]], all[f.errors[3]], rest = a, b, c, d, rest[f.sources:]
	}
}

// Either is OneOf, rounded so that no CPU fuses its product with its sum and answers otherwise.
func Either(a, b float64) float64 { return float64(a*(1-b-b)) + b }
