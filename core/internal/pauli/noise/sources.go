package noise

import (
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// Sources says which of a Shot's Rates make up each error of a model that was derived from another. It is nil for a model
// whose errors are the shot's own. Errors past the end of either have no sources, and can't happen.
type Sources struct {
	ofError sparse.Lists
	// pairs has the same as a source and its error, in the order of the sources. Going through that takes no branch.
	pairs [][2]int32
}

// NewSources takes, for each of a shot's rates, the errors that it adds to.
func NewSources(targets sparse.Lists, errors int) *Sources {
	s := &Sources{pairs: memory.Make[[2]int32](len(targets.Index))[:0]}
	s.ofError.Transpose(targets, errors)
	for source := range int32(targets.Len()) {
		for _, j := range targets.Of(source) {
			s.pairs = append(s.pairs, [2]int32{source, j})
		}
	}
	return s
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
	clear(all)
	for _, pair := range s.pairs {
		all[pair[1]] = Either(all[pair[1]], rates[pair[0]])
	}
}

// Either is OneOf, rounded so that no CPU fuses its product with its sum and answers otherwise.
func Either(a, b float64) float64 { return float64(a*(1-b-b)) + b }
