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
		guesses[i].Events, guesses[i].Errors = j.events, guesses[i].Errors[:0]
	}
	s.other.Solve(guesses)
	for i, j := range s.waiting {
		reader.ReadCosts(j.events)
		j.hinted = append(memory.Reserve(j.hinted[:0], len(j.events)+len(guesses[i].Errors)), j.events...)
		for _, column := range guesses[i].Errors {
			// If a herald has made the error cheap, that herald has hinted at its other half already.
			if 2*int64(reader.Costs[column]) > int64(s.other.whole.table.Costs[column]) {
				j.hinted = append(j.hinted, s.firstHint+column)
			}
		}
		j.events, j.hints, j.isHinted = j.hinted, j.hinted[len(j.events):], true
	}
	return true
}

// AddedHints returns the events that the last Solve added to a shot, for the errors of the other basis.
func (s *solver) AddedHints(shot int) []int32 { return s.jobs[shot].hints }
