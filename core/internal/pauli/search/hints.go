package search

import (
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
)

// hintWaiting decodes the other basis for the jobs that wait for it, and reports whether there are any. It lists them in
// waiting. Each error that it finds there becomes one more event here, which hints at the other half of a Y.
func (s *solver) hintWaiting(jobs []*job) bool {
	s.waiting = s.waiting[:0]
	for _, j := range jobs {
		if j.isWaiting {
			s.waiting = memory.Append(s.waiting, j)
		}
	}
	if len(s.waiting) == 0 {
		return false
	}
	for len(s.guesses) < len(s.waiting) {
		s.guesses = memory.Append(s.guesses, noise.Shot{})
	}
	guesses, reader := s.guesses[:len(s.waiting)], s.other.wholeReader()
	for i, j := range s.waiting {
		guesses[i].Events, guesses[i].Rates, guesses[i].Errors = j.events, j.shot.Rates, guesses[i].Errors[:0]
	}
	s.other.Solve(guesses)
	for i, j := range s.waiting {
		reader.ReadCosts(j.events, j.shot.Rates)
		j.hinted = append(memory.Reserve(j.hinted[:0], len(j.events)+len(guesses[i].Errors)), j.events...)
		for _, column := range guesses[i].Errors {
			switch {
			case 2*int64(reader.Costs[column]) <= int64(reader.Usual[column]):
				// A herald has made the error cheap, and has hinted at its other half already.
			case j.shot.Rates == nil:
				j.hinted = append(j.hinted, s.firstHint+column)
			default:
				raiseRates(j.shot.Rates, s.other.whole.table.Sources.Of(column), reader.Rates[column])
			}
		}
		j.events, j.hints, j.isHinted = j.hinted, j.hinted[len(j.events):], true
	}
	return true
}

// raiseRates does for a shot with rates of its own what an event's hints do for another. It takes the errors that look like
// a column which the other basis has used, and that column's rate.
func raiseRates(rates []float64, errors []int32, total float64) {
	for _, j := range errors {
		if rates[j] > 0 {
			rates[j] = noise.Either(rates[j], min(rates[j]/total, 0.5))
		}
	}
}

// AddedHints returns the events that the last Solve added to a shot, for the errors of the other basis.
func (s *solver) AddedHints(shot int) []int32 { return s.jobs[shot].hints }
