package problem

import (
	"slices"

	"qpeel/core/internal/model"
	"qpeel/core/internal/support/memory"
)

// lives follows the model's chains of moments, each of which is one atom's life.
type lives struct {
	*model.Noise
	// These have an entry for each moment: the first of its life, the latest report before it, and the next one from it on.
	first, reportBefore, reportFrom []int32
	// These have an entry for each measurement. momentOf is model.None for one that reports on no atom.
	momentOf                     []int32
	falsePositive, falseNegative []float64
}

func newLives(n *model.Noise) *lives {
	none := func(count int) []int32 { return memory.Filled[int32](nil, count, model.None) }
	l := &lives{
		Noise: n, first: none(len(n.Moments)), reportBefore: none(len(n.Moments)), reportFrom: none(len(n.Moments)), momentOf: none(n.Measurements),
		falsePositive: memory.Make[float64](n.Measurements), falseNegative: memory.Make[float64](n.Measurements),
	}
	for i, m := range n.Moments {
		if l.first[i] == model.None {
			l.first[i] = int32(i)
		}
		if m.Report != model.None {
			l.momentOf[m.Report] = int32(i)
		}
		if m.Next != model.None {
			l.first[m.Next], l.reportBefore[m.Next] = l.first[i], max(l.reportBefore[i], m.Report)
		}
	}
	for i, m := range slices.Backward(n.Moments) {
		if l.reportFrom[i] = m.Report; m.Report == model.None && m.Next != model.None {
			l.reportFrom[i] = l.reportFrom[m.Next]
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
	return l
}

// reportAfter returns the next report on the same atom, or model.None.
func (l *lives) reportAfter(report int32) int32 {
	if next := l.Moments[l.momentOf[report]].Next; next != model.None {
		return l.reportFrom[next]
	}
	return model.None
}

// negligible is a chance below which later reports of one loss are not followed.
const negligible = 1e-9

// appendFates appends, for an atom that goes just before a moment, each measurement that may be the first to report it, or
// model.None, with the chance of that. isThere is the chance that nothing had happened to it by then.
func (l *lives) appendFates(fates []weighted, moment int32, isThere float64) []weighted {
	if moment == model.None {
		return append(fates, weighted{model.None, 1})
	}
	// After an earlier report, true or false, the next is taken for more of the same.
	hidden := 0.0
	if before := l.reportBefore[moment]; before != model.None {
		hidden = 1 - (1-l.falsePositive[before])*isThere
	}
	unseen := 1 - hidden
	for report := l.reportFrom[moment]; report != model.None && unseen >= negligible; report = l.reportAfter(report) {
		if l.falseNegative[report] < 1 {
			fates = memory.Append(fates, weighted{report, unseen * (1 - l.falseNegative[report])})
		}
		unseen *= l.falseNegative[report]
	}
	if unseen+hidden > 0 {
		fates = memory.Append(fates, weighted{model.None, unseen + hidden})
	}
	return fates
}
