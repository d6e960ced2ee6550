package search

import (
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
)

// hint adds what the other basis tells to the jobs that lack it, and asks window i again.
func (s *solver) hint(jobs []*job, i int) {
	for len(s.guesses) < len(jobs) {
		s.guesses = memory.Append(s.guesses, noise.Shot{})
	}
	count := 0
	for _, j := range jobs {
		if !j.isHinted {
			s.guesses[count].Events, s.guesses[count].Errors = j.events, s.guesses[count].Errors[:0]
			count++
		}
	}
	s.other.Solve(s.guesses[:count])
	guesses := s.guesses
	for _, j := range jobs {
		if j.isHinted {
			continue
		}
		_, reader := s.other.matrixOf(len(s.other.windows))
		reader.ReadCosts(j.events)
		j.hinted = append(memory.Reserve(j.hinted[:0], len(j.events)+len(guesses[0].Errors)), j.events...)
		for _, column := range guesses[0].Errors {
			// A herald accounts for a cheap one, and has hinted at what comes with it.
			if 2*int64(reader.Costs[column]) > int64(s.other.whole.table.Costs[column]) {
				j.hinted = append(j.hinted, s.firstHint+column)
			}
		}
		j.events, j.heard, j.isHinted, guesses = j.hinted, j.hinted[len(j.events):], true, guesses[1:]
		s.sort(j)
		s.ask(j, i, j.sorted)
	}
}

// Heard returns the hints of the other basis that the last Solve added to a shot.
func (s *solver) Heard(shot int) []int32 { return s.jobs[shot].heard }
