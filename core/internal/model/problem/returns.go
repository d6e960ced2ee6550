package problem

import (
	"slices"

	"qpeel/core/internal/model"
	"qpeel/core/internal/support/memory"
)

// This file takes atoms on from the refills at which their envelopes end.
//
// An atom that was overlooked by its last report, or has had none, leaves independent errors. Their chance is that of its being
// gone there, which one pass through the moments finds. For an atom that was reported there are events, which reach as far as its
// next report: that says whether it has returned.

// An atom is gone in one of two ways.
const (
	lostAtom = iota
	leakedAtom
)

var kinds = [2]model.Kind{lostAtom: model.Loss, leakedAtom: model.Leak}

// absence has, for each way, the chance that an atom is gone, and that it is although its last report did not say so.
type absence struct {
	gone, unseen [2]float64
	// fresh is the share of the unseen lost atoms that have met no gate since they went.
	fresh float64
}

func (a *absence) isThere() float64 { return max(0, 1-a.gone[lostAtom]-a.gone[leakedAtom]) }

func (a *absence) add(way int, chance float64) {
	if way == lostAtom && chance > 0 {
		a.fresh = (a.fresh*a.unseen[way] + chance) / (a.unseen[way] + chance)
	}
	a.gone[way], a.unseen[way] = a.gone[way]+chance, a.unseen[way]+chance
}

// absences has an entry in each list for each moment.
type absences struct {
	// at is the absence just before it, and onsets the chance that the atom has leaked since the moment previous.
	at       []absence
	onsets   []float64
	previous []int32
}

// followAbsences adds the errors of unreported atoms past their first refill, and the leakage that spreads. It returns nil if the
// circuit has neither.
func (l *losses) followAbsences() *absences {
	var spreads []int32
	for site, s := range l.Sites {
		if s.Kind == model.Spread {
			spreads = memory.Append(spreads, int32(site))
		}
	}
	if len(spreads) == 0 && !slices.ContainsFunc(l.refillFrom, func(refill int32) bool { return refill != model.None }) {
		return nil
	}
	a := l.newAbsences()
	for i, m := range l.Moments {
		if len(spreads) > 0 && slices.Contains(l.Parts.Of(spreads[0]), int32(i)) {
			pair, chance := l.Parts.Of(spreads[0]), l.Channel(spreads[0]).Total
			for side, caught := range [2]float64{l.spread(a, pair[1], pair[0], chance), l.spread(a, pair[0], pair[1], chance)} {
				a.at[pair[side]].add(leakedAtom, caught)
				a.onsets[pair[side]] += caught
			}
			spreads = spreads[1:]
		}
		after := l.pass(int32(i), a.at[i])
		if m.Next == model.None {
			continue
		}
		// So far the next moment has only what its own sites would do to an atom that is there.
		isThere := after.isThere()
		for way, chance := range a.at[m.Next].gone {
			after.add(way, isThere*chance)
		}
		a.at[m.Next], a.onsets[m.Next], a.previous[m.Next] = after, isThere*a.onsets[m.Next], int32(i)
	}
	return a
}

// newAbsences gives each moment the chances of the sites just before it.
func (l *losses) newAbsences() *absences {
	count := len(l.Moments)
	a := &absences{memory.Make[absence](count), memory.Make[float64](count), memory.Filled[int32](nil, count, model.None)}
	for site := range int32(len(l.Sites)) {
		moments, kind := l.Taken(site)
		for _, moment := range moments {
			if moment != model.None {
				own := &a.at[moment]
				own.add(slices.Index(kinds[:], kind), own.isThere()*l.Channel(site).Total)
				a.onsets[moment] = own.gone[leakedAtom]
			}
		}
	}
	return a
}

// pass returns the absence just after a moment. At a refill it adds the errors from there to the next one.
func (l *losses) pass(moment int32, a absence) absence {
	m := &l.Moments[moment]
	for way := 0; way < len(kinds) && m.Report != model.None; way++ {
		a.unseen[way] = a.gone[way] * l.missRate(m.Report, model.None, kinds[way])
	}
	if !m.IsCheck && m.Refill == 0 {
		a.fresh = 0
	}
	if l.refillFrom[moment] != moment {
		return a
	}
	if l.replaces(moment) {
		a.gone = a.unseen
	}
	// Wherever an atom may be gone, its errors keep a faint chance. That stands for all the histories that are not followed.
	returns := float64(m.Returns)
	for way, kind := range kinds {
		if a.gone[way] == 0 {
			continue
		}
		staysUnseen := 0.0
		if fates := l.fatesOf(m.Next, kind, 1); fates[len(fates)-1].report == model.None {
			staysUnseen = fates[len(fates)-1].chance
		}
		// An atom is random when it is back. That is nothing new if it has only just gone, or has leaked, as every gate then makes it so.
		isNew := [2]float64{lostAtom: 1 - a.fresh}[way]
		l.depolarize(m.Before[:]...)
		l.endUnreported(returns * (isNew*a.unseen[way] + faint*a.gone[way]))
		a.gone[way], a.unseen[way] = a.gone[way]*(1-returns), a.unseen[way]*(1-returns)
		if m.Next != model.None {
			l.depolarizeAbsent(m.Next, l.refillFrom[m.Next], kind)
			l.endUnreported(a.unseen[way]*staysUnseen + faint*a.gone[way])
		}
	}
	return a
}

// addReturns adds the events that say what becomes of an atom after it has been reported.
func (l *losses) addReturns(a *absences) {
	if a == nil {
		return
	}
	for moment, m := range l.Moments {
		if l.replaces(int32(moment)) { // even after a false report
			l.addEventIfAny([]weighted{{l.envelope(l.AppendBefore(l.list[:0], int32(moment))), 1}}, 0, l.says(l.reportBefore[moment]))
		}
		if m.Report == model.None {
			continue
		}
		if refill := l.refillAfter(m.Report); refill != model.None && l.reportBefore[refill] == m.Report {
			l.addStay(m.Report, refill, a.at[moment])
		}
	}
}

// addStay takes a report that is the last before a refill, and the atom's absence at that report.
func (l *losses) addStay(report, refill int32, a absence) {
	// shares has the chance of each way to be gone, given the report. The rest is that of a false one.
	shares, total := a.gone, a.isThere()*l.falsePositive[report]
	for way := range shares {
		shares[way] *= 1 - l.missRate(report, model.None, kinds[way])
		total += shares[way]
	}
	if total == 0 { // the circuit says that the atom can't be lost, but real ones are
		shares[lostAtom], total = 1, 1
	}
	shares = [2]float64{shares[0] / total, shares[1] / total}
	isFalse := max(0, 1-shares[lostAtom]-shares[leakedAtom])
	// goneUntil appends the causes in which the atom is gone up to one moment, and is back at another. Either may be model.None.
	goneUntil := func(causes []weighted, end, back int32, chance float64) []weighted {
		for way, kind := range kinds {
			if shares[way]*chance > 0 {
				l.list = l.AppendAbsence(l.AppendBefore(l.list[:0], back), refill, end, kind)
				causes = memory.Append(causes, weighted{l.envelope(l.list), shares[way] * chance})
			}
		}
		return causes
	}
	var ended []weighted
	moment, stays := refill, 1.0
	for ; moment != model.None && l.Moments[moment].Report == model.None && !l.replaces(moment); moment = l.Moments[moment].Next {
		returns := float64(l.Moments[moment].Returns)
		if ended, stays = goneUntil(ended, moment, moment, stays*returns), stays*(1-returns); stays < faint {
			stays = 0
		}
	}
	if moment == model.None || l.replaces(moment) {
		l.addEventIfAny(goneUntil(ended, moment, model.None, stays), isFalse, l.says(report))
		return
	}
	next := l.Moments[moment].Report
	missed, end := l.missRate(next, model.None, model.Loss), l.refillAfter(next)
	if shares[leakedAtom] > shares[lostAtom] {
		missed = l.missRate(next, model.None, model.Leak)
	}
	l.addEventIfAny(goneUntil(ended, end, model.None, stays*missed), isFalse, l.says(report), not(l.says(next)))
	// If the next report tells of it too, the atom has stayed away, or else it has gone anew.
	again, wasBack := goneUntil(nil, end, model.None, stays*(1-missed)), 1-(1-isFalse)*stays
	for _, cause := range slices.Concat(l.alone[next], l.inCompany[next]) {
		again = memory.Append(again, weighted{cause.number, cause.chance * wasBack})
	}
	l.addEventIfAny(again, wasBack*l.falsePositive[next], l.says(report), l.says(next))
}

// addEventIfAny adds an event unless none of its causes has errors. It also takes the chance that the event has no cause.
func (l *losses) addEventIfAny(causes []weighted, none float64, conditions ...int32) {
	causes = slices.DeleteFunc(merged(causes), func(cause weighted) bool { return cause.chance <= 0 })
	if slices.ContainsFunc(causes, func(cause weighted) bool { return cause.number != 0 }) {
		l.addEvent(causes, chanceOf(causes)+none, conditions...)
	}
}
