package model

import (
	"fmt"

	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// mostEntries limits the envelopes as the decoders hold them. A life has one for each of its gates, which may have the errors
// of all the later ones.
const mostEntries = 50_000_000

// Faint is the chance of being still gone below which an atom that may return is not followed to its next report.
const Faint = 1e-3

// lifeAhead is what is left of an atom's life at one of its moments.
type lifeAhead struct {
	// toRefill counts the gates until it may be back, and pastReport those until it may be back after its next report.
	toRefill, pastReport int32
	// stays is its chance to stay gone until that report, or 0 if there is none.
	stays float32
}

// before returns what lies ahead one moment earlier.
func (a lifeAhead) before(m *Moment) lifeAhead {
	switch {
	case m.Refill != 0:
		a.toRefill, a.stays = 0, a.stays*(1-m.Returns)
	case !m.IsCheck:
		a.toRefill, a.pastReport = a.toRefill+1, a.pastReport+1
	}
	if m.Report != None {
		a.pastReport, a.stays = a.toRefill, 1
	} else if a.stays < Faint {
		a.pastReport, a.stays = a.toRefill, 0
	}
	return a
}

// LongestLife returns the most gates that an atom takes part in without being replaced. One that may return counts until it is
// very likely to have, or until it may have after a report. It unrolls only the lives' lengths, and stops as soon as those are too
// long to be decoded. It then returns the longest so far, with an error.
func (m *Model) LongestLife(stop *interrupt.Line) (int, error) {
	// lives has an entry for each moment, in the order of the walk.
	var lives []lifeAhead
	longest, entries := 0, 0
	follow := func(from, to int32, s shift) {
		stop.Poll()
		for _, moment := range m.walked.Moments[from:to] {
			var ahead lifeAhead
			if moment.Next != None {
				ahead = lives[s.moment(moment.Next)]
			}
			if ahead = ahead.before(&moment); !moment.IsCheck && moment.Refill == 0 {
				entries += 2*int(ahead.pastReport) - 1
			}
			lives, longest = memory.Append(lives, ahead), max(longest, int(ahead.pastReport))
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
