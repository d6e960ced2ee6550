package model

import (
	"fmt"

	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// mostEntries limits the envelopes as the decoders hold them. A life has one for each of its gates, which may have the errors
// of all the later ones.
const mostEntries = 50_000_000

// LongestLife returns the most gates that an atom takes part in without being replaced. It unrolls only the lives' lengths, and
// stops as soon as those are too long to be decoded. It then returns the longest so far, with an error.
func (m *Model) LongestLife(stop *interrupt.Line) (int, error) {
	// gates has, for each moment in the order of the walk, those from it to the end of its life.
	var gates []int32
	longest, entries := 0, 0
	follow := func(from, to int32, s shift) {
		stop.Poll()
		for _, moment := range m.walked.Moments[from:to] {
			count := 0
			if moment.Next != None {
				count = int(gates[s.moment(moment.Next)])
			}
			if !moment.IsCheck {
				entries, count = entries+2*count+1, count+1
			}
			gates, longest = memory.Append(gates, int32(count)), max(longest, count)
		}
	}
	start := int32(0)
	for _, l := range m.loops {
		follow(start, l.to.moments, shift{})
		for period := int32(1); period <= l.earlier && entries <= mostEntries && l.to.moments > l.from.moments; period++ {
			follow(l.from.moments, l.to.moments, l.step.times(period))
		}
		if start = l.to.moments; entries > mostEntries {
			break
		}
	}
	if entries <= mostEntries {
		follow(start, int32(len(m.walked.Moments)), shift{})
	}
	if entries > mostEntries {
		return longest, fmt.Errorf("an atom of this circuit takes part in %d gates or more without being replaced. The squares of such counts may add up "+
			`to %d at most. Use fewer rounds, or replace lost atoms more often, with I_ERROR[reload] or the schedule "mid-swap"`, longest, mostEntries)
	}
	return longest, nil
}
