package search

import (
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
)

func (s *solver) sort(j *job) {
	if len(s.windows) > 0 {
		if j.sorted = append(memory.Reserve(j.sorted[:0], len(j.events)), j.events...); !slices.IsSorted(j.sorted) {
			slices.Sort(j.sorted)
		}
		count, _ := slices.BinarySearch(j.sorted, s.whole.table.FlippingEvents)
		j.flipping = j.sorted[:count]
	}
}

// isIdle reports whether window i has nothing to explain. That takes no look at the heralds.
func (s *solver) isIdle(reader *noise.Reader, j *job, i int) bool {
	if i == len(s.windows) {
		return false
	}
	s.ask(j, i, j.flipping)
	reader.ReadCosts(j.Events)
	return len(reader.Defects) == 0 || s.wasForeseen(j, i, reader.Defects)
}

// ask puts a job's question to window i, with some of its sorted events. The whole gets them all.
func (s *solver) ask(j *job, i int, events []int32) {
	if j.Events = j.events; i < len(s.windows) {
		j.asked = s.windows[i].appendOwn(append(memory.Reserve(j.asked[:0], len(j.carried)), j.carried...), events, &j.marks)
		j.Events = j.asked
	}
}

// keep takes the final part of window i's answer.
func (s *solver) keep(j *job, i int) {
	if i == len(s.windows) {
		j.answer = append(memory.Reserve(j.answer, len(j.Errors)), j.Errors...)
		return
	}
	w := &s.windows[i]
	j.carried, j.ahead = j.carried[:0], j.ahead[:0]
	for _, column := range j.Errors {
		if column >= w.kept {
			j.ahead = memory.Append(j.ahead, column)
			continue
		}
		j.answer = memory.Append(j.answer, w.inWhole[column])
		for _, c := range w.table.Checks.ChecksOf(column) {
			if c >= w.advance {
				j.carried = memory.Append(j.carried, c-w.advance)
			}
		}
	}
}

// wasForeseen reports whether the window before i has explained all of that one's defects. It could let errors run out at
// its far end for less than they really cost, so there is nothing cheaper to be found. It then keeps that answer.
func (s *solver) wasForeseen(j *job, i int, defects []int32) bool {
	if i == 0 || len(j.ahead) == 0 {
		return false
	}
	before := &s.windows[i-1]
	seen := int32(before.table.Checks.Checks()) - before.advance
	if slices.Max(defects) >= seen || slices.ContainsFunc(j.ahead, func(column int32) bool { return before.inWhole[column] == noise.Dropped }) {
		return false
	}
	for _, column := range j.ahead {
		j.answer = memory.Append(j.answer, before.inWhole[column])
	}
	return true
}
