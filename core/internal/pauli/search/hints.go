package search

import (
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
)

// hint adds what the other basis tells to the jobs' events.
func (s *solver) hint(jobs []*job) {
	for len(s.guesses) < len(jobs) {
		s.guesses = memory.Append(s.guesses, noise.Shot{})
	}
	guesses := s.guesses[:len(jobs)]
	for i, j := range jobs {
		guesses[i].Events, guesses[i].Errors = j.events, guesses[i].Errors[:0]
	}
	s.other.Solve(guesses)
	for i, j := range jobs {
		_, reader := s.other.matrixOf(len(s.other.windows))
		reader.ReadCosts(j.events)
		j.hinted = append(memory.Reserve(j.hinted[:0], len(j.events)+len(guesses[i].Errors)), j.events...)
		for _, column := range guesses[i].Errors {
			// A herald accounts for a cheap one, and has hinted at what comes with it.
			if 2*int64(reader.Costs[column]) > int64(s.other.whole.table.Costs[column]) {
				j.hinted = append(j.hinted, s.firstHint+column)
			}
		}
		j.events, j.heard, j.isHinted = j.hinted, j.hinted[len(j.events):], true
		s.sort(j)
	}
}

// Heard returns the hints of the other basis that the last Solve added to a shot.
func (s *solver) Heard(shot int) []int32 { return s.jobs[shot].heard }
