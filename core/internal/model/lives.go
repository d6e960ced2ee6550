package model

import (
	"fmt"

	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// mostEntries limits the envelopes as the decoders hold them. A life has one for each of its gates, which may have the errors
// of all the later ones.
const mostEntries = 50_000_000

const (
	// Faint is the chance of being still gone below which an atom that may return is not followed to its next report.
	Faint = 1e-3
	// Nor is it if that lies over so many gates ahead, and the chance is below unlikely. So even slow returns keep envelopes short.
	farAhead, unlikely = 64, 0.1
)

// BeNearsighted stops following any atom that may return at farAhead gates, however seldom it does. That loses a little at the
// end of a memory whose atoms are not checked, and lets one of any length be decoded in windows.
func (m *Model) BeNearsighted() { m.walked.isNearsighted = true }

// Stay is what lies between one of an atom's moments and its next report. The zero value says that it gets to none.
type Stay struct {
	// Chance is that of an atom that is gone staying so until then, or 0 if it is not followed that far.
	Chance float64
	gates  int32
}

// StayBefore takes the stay from just after a moment, and returns the one from just before it.
func (n *Noise) StayBefore(m *Moment, s Stay) Stay {
	if m.Report != None {
		return Stay{Chance: 1}
	}
	if s.Chance *= 1 - float64(m.Returns); m.isGate() {
		s.gates++
	}
	if s.Chance < Faint || s.gates > farAhead && (s.Chance < unlikely || s.Chance < 1 && n.isNearsighted) {
		return Stay{}
	}
	return s
}

// isGate counts a measurement and a Spread too, as each may add to an envelope or start one.
func (m *Moment) isGate() bool { return !m.IsCheck && m.Refill == 0 }

// lifeAhead is what is left of an atom's life at one of its moments.
type lifeAhead struct {
	Stay
	// toRefill counts the gates until it may be back. followed counts those of its envelope, which ends at the first refill after
	// its next report if it is followed that far.
	toRefill, followed int32
}

// before returns what lies ahead one moment earlier.
func (a lifeAhead) before(n *Noise, m *Moment) lifeAhead {
	if m.isGate() {
		a.toRefill, a.followed = a.toRefill+1, a.followed+1
	} else if m.Refill != 0 {
		a.toRefill = 0
	}
	if a.Stay = n.StayBefore(m, a.Stay); m.Report != None || a.Chance == 0 {
		a.followed = a.toRefill
	}
	return a
}

// LongestLife returns the most gates that an atom takes part in without being replaced. One that may return counts as far
// as its envelope goes. It unrolls only the lives' lengths, and stops as soon as those are too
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
			if ahead = ahead.before(&m.walked, &moment); moment.isGate() {
				entries += 2*int(ahead.followed) - 1
			}
			lives, longest = memory.Append(lives, ahead), max(longest, int(ahead.followed))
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
