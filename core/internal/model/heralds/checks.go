package heralds

import (
	"fmt"
	"slices"

	"qpeel/core/internal/model"
	"qpeel/core/internal/program"
	"qpeel/core/internal/support/memory"
)

// LossCheck is a detector that an atom's absence flips for certain: a check made of gates. presence.go finds them.
type LossCheck struct {
	Detector int32
	// Reads has the spare's results that the detector reads, in order.
	Reads []int32
	// First and Last are the checked atom's moments at its first and its last gate with the spare.
	First, Last int32
}

const checkSpelling = "To tell the decoder of a lost atom, write HERALDED_ERASE[loss_check](0) on it, after " +
	"I_ERROR[loss_misread](false_positive, false_negative) if that check can be wrong"

// lossChecks returns them in the order of their detectors. It tells warn of those that can't be used.
func (x *Index) lossChecks(p *program.Program, r *records, warn func(string)) (checks []LossCheck) {
	if !p.ReportsLoss {
		return nil
	}
	tests, obstacle := findPresenceTests(p, x.stop), ""
	if len(tests) == 0 {
		return nil
	}
	gates, mayBeGone := x.partnersAtGates(), x.mayBeGone()
	hasReplace := slices.ContainsFunc(p.Instructions, func(in program.Instruction) bool { return in.Op == program.Replace })
	for _, test := range tests {
		c := LossCheck{Reads: []int32{test.since, test.measurement}, First: gates[test.measurement][0], Last: gates[test.measurement][1]}
		if test.since == none {
			c.Reads = c.Reads[1:]
		}
		if c.Last == model.None || !mayBeGone[c.Last] {
			continue
		}
		readers, fault := r.readers.Of(test.measurement), ""
		switch own := slices.IndexFunc(readers, func(detector int32) bool { return slices.Equal(r.reads.Of(detector), c.Reads) }); {
		case own < 0:
			fault = "no detector reads it alone, or against the spare's last result if the spare was not reset"
		case hasReplace:
			fault = "I_ERROR[reload_if_reported] would not act on it"
		default:
			c.Detector = readers[own]
			checks = memory.Append(checks, c)
		}
		if obstacle == "" && fault != "" {
			obstacle = fmt.Sprintf("measurement %d tells whether another atom is there, but it is not read as a report of a loss, since %s. %s",
				test.measurement, fault, checkSpelling)
		}
	}
	if obstacle != "" {
		warn(obstacle)
	}
	slices.SortFunc(checks, func(a, b LossCheck) int { return int(a.Detector - b.Detector) })
	return checks
}

// partnersAtGates has, for each measurement of one atom, the partner's moment at the first and at the last controlled gate since
// that atom was measured or replaced. Both are model.None if there was none.
func (x *Index) partnersAtGates() [][2]int32 {
	noGates := [2]int32{model.None, model.None}
	before, gates := memory.Filled(nil, len(x.Moments), noGates), memory.Filled(nil, x.Measurements, noGates)
	for i, m := range x.Moments {
		after := before[i]
		if m.Report != model.None && !m.IsCheck {
			gates[m.Report], after = after, noGates
		} else if m.Partner != 0 {
			if after[1] = int32(i) + int32(m.Partner); after[0] == model.None {
				after[0] = after[1]
			}
		}
		if m.Next != model.None {
			before[m.Next] = after
		}
	}
	return gates
}

// mayBeGone marks the moments by which some site may have taken the atom.
func (x *Index) mayBeGone() []bool {
	marks := memory.Make[bool](len(x.Moments))
	for site := range int32(len(x.Sites)) {
		moments, kind := x.Taken(site)
		if kind == model.Spread {
			moments = x.Parts.Of(site)
		}
		for _, moment := range moments {
			if moment != model.None {
				marks[moment] = true
			}
		}
	}
	for i, m := range x.Moments {
		if marks[i] && m.Next != model.None {
			marks[m.Next] = true
		}
	}
	return marks
}

// doubtNamed warns of a detector that the user calls a herald, and that a missing atom may flip by skipping a gate. It is
// probably meant as a check made of gates, but is not among those that were found.
func (x *Index) doubtNamed(named []int32, checks []LossCheck, warn func(string)) {
	if len(named) == 0 || !x.ReportsLoss {
		return
	}
	isInDoubt := x.Marks(named)
	for _, c := range checks {
		isInDoubt[c.Detector] = false
	}
	var errors []int32
	for moment, mayBeGone := range x.mayBeGone() {
		if m := &x.Moments[moment]; mayBeGone && m.Report == model.None {
			errors = append(append(errors[:0], m.Before[:]...), x.IfGone.Of(int32(moment))...)
			for _, e := range errors {
				if at := slices.IndexFunc(x.Errors.Of(e), func(d int32) bool { return isInDoubt[d] }); at >= 0 {
					warn(fmt.Sprintf("a lost atom may flip the herald D%d, but that is not read as a report of its loss. That takes a spare "+
						"atom with controlled gates on one other atom alone, whose absence flips the spare's result for certain. %s", x.Errors.Of(e)[at], checkSpelling))
					return
				}
			}
		}
	}
}
