package problem

import (
	"qpeel/core/internal/model"
	"qpeel/core/internal/model/heralds"
	"qpeel/core/internal/support/memory"
)

// gateCheck is a check made of gates. It counts as one more report, on the checked atom at its last gate with the spare. Those
// reports are numbered on after the measurements.
type gateCheck struct {
	heralds.LossCheck
	// event says that its detector has fired, and that the spare was there. wrong is the chance that a Pauli error flips it.
	event int32
	wrong float64
}

// addGateChecks adds the event of each. It also hints at the Pauli errors that flip the detector, as a herald's does.
func (s *signals) addGateChecks() error {
	for _, check := range s.found.LossChecks {
		c, conditions := gateCheck{LossCheck: check, event: s.event()}, []int32{happened(check.Detector)}
		if len(s.index.Firing.Of(c.Detector)) > 0 {
			// Like a herald that fires with others, it may fire or stay off for another reason.
			s.isShared[c.Detector] = true
			s.found.Sites[c.Detector]++
			if err := s.addSignal([]int32{c.Detector}); err != nil {
				return err
			}
			c.wrong = min(s.channel.Total, 0.5)
		}
		for _, measurement := range c.Reads {
			conditions = append(conditions, not(reported(measurement)))
		}
		s.endEvent(conditions...)
		s.gateChecks = memory.Append(s.gateChecks, c)
	}
	return nil
}

// withReports returns the noise in which the checks are reports.
func withReports(n *model.Noise, checks []gateCheck) *model.Noise {
	if len(checks) == 0 {
		return n
	}
	more := *n
	more.Moments = memory.Make[model.Moment](len(n.Moments))
	copy(more.Moments, n.Moments)
	for _, c := range checks {
		more.Moments[c.Last].Report, more.Measurements = int32(more.Measurements), more.Measurements+1
	}
	return &more
}

// weighChecks gives the checks their error rates. A spare that is reported lost tells nothing, and one that is overlooked may mislead.
func (l *lives) weighChecks() {
	if len(l.checks) == 0 {
		return
	}
	isGone := memory.Make[float64](l.Measurements)
	for site := range int32(len(l.Sites)) {
		moments, _ := l.Taken(site)
		for _, moment := range moments {
			if moment != model.None && l.reportFrom[moment] != model.None {
				isGone[l.reportFrom[moment]] += l.Channel(site).Total
			}
		}
	}
	for i, c := range l.checks {
		falsely, missed := c.wrong, c.wrong
		for _, m := range c.Reads {
			falsely, missed = falsely+isGone[m]*l.falseNegative[m], missed+isGone[m]+l.falsePositive[m]
		}
		report := l.Measurements - len(l.checks) + i
		l.falsePositive[report], l.falseNegative[report] = min(falsely, 0.5), min(missed, 0.5)
	}
}

// checkOf returns nil for a report that is a measurement.
func (l *lives) checkOf(report int32) *gateCheck {
	if i := int(report) - l.Measurements + len(l.checks); i >= 0 {
		return &l.checks[i]
	}
	return nil
}

// says returns the condition that a report says that its atom is gone.
func (l *lives) says(report int32) int32 {
	if c := l.checkOf(report); c != nil {
		return happened(c.event)
	}
	return reported(report)
}

// missRate is the chance that a report overlooks an atom that has been gone since before a moment. A check made of gates tosses a
// coin for an atom that has leaked, or that went between its gates.
func (l *lives) missRate(report, since int32, kind model.Kind) float64 {
	if c := l.checkOf(report); c != nil && (kind == model.Leak || since > c.First) {
		return 0.5
	}
	return l.falseNegative[report]
}
