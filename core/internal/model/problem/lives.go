package problem

import (
	"slices"

	"qpeel/core/internal/model"
	"qpeel/core/internal/support/memory"
)

// lives follows the model's chains of moments, each of which is one atom's life.
//
// A refill is a moment at which an atom that is gone may be back. A chain goes on past it, as the atom may not be, so it can be
// as long as the circuit. Envelopes stay short all the same: each ends at a refill, and returns.go takes over from there.
type lives struct {
	*model.Noise
	// checks are the last of what counts as the measurements here.
	checks []gateCheck
	// These have an entry for each moment: the first of its life, the latest report before it, and the next one from it on. A
	// reload that follows a report starts a new life for the first two.
	first, reportBefore, reportFrom []int32
	// So do these: the next refill from it on, and what lies between it and the next report.
	refillFrom []int32
	stays      []model.Stay
	// These have an entry for each measurement. momentOf is model.None for one that reports on no atom.
	momentOf                     []int32
	falsePositive, falseNegative []float64
}

func newLives(n *model.Noise, checks []gateCheck) *lives {
	none := func(count int) []int32 { return memory.Filled[int32](nil, count, model.None) }
	l := &lives{
		Noise: n, checks: checks, first: none(len(n.Moments)), reportBefore: none(len(n.Moments)), reportFrom: none(len(n.Moments)), momentOf: none(n.Measurements),
		refillFrom: none(len(n.Moments)), stays: memory.Make[model.Stay](len(n.Moments)),
		falsePositive: memory.Make[float64](n.Measurements), falseNegative: memory.Make[float64](n.Measurements),
	}
	for i, m := range n.Moments {
		if l.first[i] == model.None {
			l.first[i] = int32(i)
		}
		latest := l.reportBefore[i]
		if m.Report != model.None {
			l.momentOf[m.Report], latest = int32(i), m.Report
		}
		if m.Refill == model.ByChance || m.Refill == model.IfReported && latest != model.None {
			l.refillFrom[i] = int32(i)
		}
		if m.Next != model.None && !l.replaces(int32(i)) {
			l.first[m.Next], l.reportBefore[m.Next] = l.first[i], latest
		}
	}
	for i, m := range slices.Backward(n.Moments) {
		if l.reportFrom[i] = m.Report; m.Next == model.None {
			l.stays[i] = n.StayBefore(&m, model.Stay{})
			continue
		}
		if l.stays[i] = n.StayBefore(&m, l.stays[m.Next]); m.Report == model.None {
			l.reportFrom[i] = l.reportFrom[m.Next]
		}
		if l.refillFrom[i] == model.None {
			l.refillFrom[i] = l.refillFrom[m.Next]
		}
	}
	for site, s := range n.Sites {
		switch m, chance := s.Measurement, n.Channel(int32(site)).Total; {
		case m == model.None:
		case s.Kind == model.FalseAlarm:
			l.falsePositive[m] += (1 - l.falsePositive[m]) * chance
		case s.Kind == model.MissedLoss:
			l.falseNegative[m] += (1 - l.falseNegative[m]) * chance
		}
	}
	l.weighChecks()
	return l
}

// replaces reports whether a moment replaces an atom that was reported. With no report since the last such moment, it can't.
func (l *lives) replaces(moment int32) bool {
	return l.Moments[moment].Refill == model.IfReported && l.reportBefore[moment] != model.None
}

// after returns the moment after a report, or model.None.
func (l *lives) after(report int32) int32 { return l.Moments[l.momentOf[report]].Next }

// refillAfter returns the first refill after a report, or model.None.
func (l *lives) refillAfter(report int32) int32 {
	if next := l.after(report); next != model.None {
		return l.refillFrom[next]
	}
	return model.None
}

const (
	// negligible is a chance below which later reports of one loss are not followed.
	negligible = 1e-9
	// Past a refill they are followed only while their chance is above faint, and through mostMisses reports that overlook the atom.
	// What is left counts as a loss that is never reported.
	faint      = model.Faint
	mostMisses = 3
)

// fate is one way in which a loss may come to light.
type fate struct {
	// report is the first to tell of it, or model.None. The envelope reaches up to the moment end, or to the last if that is None.
	report, end int32
	chance      float64
}

// fatesOf returns those of an atom that is gone just before a moment. isThere is the chance that nothing had happened to it
// by then. If it may stay unreported, that comes last.
func (l *lives) fatesOf(moment int32, kind model.Kind, isThere float64) (fates []fate) {
	if moment == model.None {
		return append(fates, fate{model.None, model.None, 1})
	}
	// After an earlier report, true or false, the next is taken for more of the same.
	hidden := 0.0
	if before := l.reportBefore[moment]; before != model.None {
		hidden = 1 - (1-l.falsePositive[before])*isThere
	}
	unseen, refill := 1-hidden, l.refillFrom[moment]
	for from, misses := moment, 0; from != model.None && l.reportFrom[from] != model.None && unseen >= negligible; misses++ {
		report, stays := l.reportFrom[from], l.stays[from].Chance
		if refill != model.None && refill < l.momentOf[report] && (unseen*stays < faint || misses > mostMisses) {
			break
		}
		hidden, unseen = hidden+unseen*(1-stays), unseen*stays
		missed := l.missRate(report, moment, kind)
		if missed < 1 {
			fates = memory.Append(fates, fate{report, l.refillAfter(report), unseen * (1 - missed)})
		}
		unseen, from = unseen*missed, l.after(report)
	}
	if unseen+hidden > 0 {
		fates = memory.Append(fates, fate{model.None, refill, unseen + hidden})
	}
	return fates
}

// mostUnseen is how many moments likelyEnd looks ahead.
const mostUnseen = 32

// likelyEnd takes the first refill that an unreported atom comes to, or model.None. It returns the one by which the atom is as
// likely back as not, or an earlier moment if a report or many moments lie between.
func (l *lives) likelyEnd(refill int32) int32 {
	end, stays := refill, 1.0
	for moment, left := refill, mostUnseen; moment != model.None && left > 0 && stays > 0.5; moment, left = l.Moments[moment].Next, left-1 {
		if l.Moments[moment].Report != model.None || l.replaces(moment) {
			return moment
		}
		if l.refillFrom[moment] == moment {
			end, stays = moment, stays*(1-float64(l.Moments[moment].Returns))
		}
	}
	return end
}
