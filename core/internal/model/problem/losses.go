package problem

import (
	"cmp"
	"slices"

	"qpeel/core/internal/model"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// certain is the chance above which a cause, or an error's being in the envelope, is taken as sure.
const certain = 1 - 1e-9

// losses turns reports of lost atoms into events. A report doesn't give the time, so each place where the atom may have gone
// is one of its causes. A report that follows one of the same loss says nothing new, so causes belong to an atom's first.
//
// A cause is the number of an envelope, with its chance.
type losses struct {
	*Problem
	*lives
	// envelopes has rising lists of the problem's errors. errorOf has what each of the model's is among those, or model.None.
	envelopes sparse.Distinct
	errorOf   []int32
	// isThere has, for the first moment of each life, the chance that no site so far has taken its atom.
	isThere []float64

	// alone has the causes of each measurement being the only one to report a site.
	alone [][]weighted
	// together has those of each of the groups, which are measurements that report one site.
	groups   sparse.Distinct
	together [][]weighted
	// inCompany has, for each measurement, the causes in which its atom goes with others, whatever is heard of those.
	inCompany  [][]weighted
	unreported unreported

	list []int32
	mean []weighted
}

func (p *Problem) addLosses(n *model.Noise) {
	n = withReports(n, p.gateChecks)
	l := &losses{
		Problem: p, lives: newLives(n, p.gateChecks), errorOf: memory.Filled[int32](nil, n.Errors.Len(), model.None), isThere: memory.Filled(nil, len(n.Moments), 1.0),
		alone: memory.Make[[]weighted](n.Measurements), inCompany: memory.Make[[]weighted](n.Measurements),
		unreported: unreported{products: map[[4]int32][]weighted{}},
	}
	l.envelope(nil)
	for site := range int32(len(n.Sites)) {
		l.addSite(site)
	}
	absences := l.followAbsences()
	l.addUnreported()
	// Whenever the atom went, the result that stands in for it says nothing.
	for measurement, result := range n.Results {
		if envelope := l.envelope([]int32{result.Read, result.Controlled}); envelope != 0 {
			l.addEvent([]weighted{{envelope, 1}}, 1, reported(int32(measurement)))
		}
	}
	l.addReturns(absences)
	l.addFirstReports()
}

// envelope numbers a list of the model's errors, which it uses up.
func (l *losses) envelope(errors []int32) int32 {
	l.stop.Poll()
	kept := errors[:0]
	for _, e := range errors {
		if l.errorOf[e] == model.None {
			l.errorOf[e] = l.error(l.Errors.Of(e))
		}
		if l.errorOf[e] != 0 {
			kept = append(kept, l.errorOf[e])
		}
	}
	slices.Sort(kept)
	return l.envelopes.Number(slices.Compact(kept))
}

// departure is some atoms that go together, each just before its moment.
type departure struct {
	kind    model.Kind
	moments []int32
	// kicks has further errors that are then as likely as not.
	kicks [2]int32
	// isSpread says that the first atom passes its leakage on to the second. It had gone anyway, so a site of its own covers it.
	isSpread bool

	// ends and envelope are those of the latest outcome. Mostly all have the same.
	ends     []int32
	envelope int32
}

// envelopeOf takes what becomes of each of the atoms, of which some are reported.
func (l *losses) envelopeOf(d *departure, fates ...fate) int32 {
	ends, isKnown := memory.Resize(d.ends, len(fates)), d.ends != nil
	for i, f := range fates {
		// Another's report tells of an unreported atom too, so it is worth following that further than its first refill.
		if f.report == model.None {
			f.end = l.likelyEnd(f.end)
		}
		isKnown, ends[i] = isKnown && ends[i] == f.end, f.end
	}
	if d.ends = ends; !isKnown {
		l.list = append(l.list[:0], d.kicks[:]...)
		for i, moment := range d.moments {
			l.list = l.AppendAbsence(l.AppendBefore(l.list, moment), moment, ends[i], d.kind)
		}
		d.envelope = l.envelope(l.list)
	}
	return d.envelope
}

// part returns the departure of one of the atoms alone.
func (d *departure) part(i int) *departure {
	return &departure{kind: d.kind, moments: d.moments[i : i+1]}
}

func (l *losses) addSite(site int32) {
	moments, kind := l.Taken(site)
	ownChance := l.Channel(site).Total
	if kind == model.Return && l.Parts.Of(site)[0] != model.None {
		isThere := &l.isThere[l.first[l.Parts.Of(site)[0]]]
		*isThere += (1 - *isThere) * ownChance
	}
	if len(moments) == 0 {
		return
	}
	moments = slices.Compact(slices.Sorted(slices.Values(moments)))
	fates, chance := make([][]fate, len(moments)), 0.0
	for i, moment := range moments {
		isThere := 1.0
		if moment != model.None {
			isThere = l.isThere[l.first[moment]]
			l.isThere[l.first[moment]] *= 1 - ownChance
		}
		// An atom that has gone already hides a site only from the view of its company.
		if chance = max(chance, ownChance*isThere); len(moments) == 1 {
			isThere = 1
		}
		fates[i] = l.fatesOf(moment, kind, isThere)
	}
	if l.Sites[site].Kind == model.Kick {
		l.addKick(site, chance, fates[0])
	} else {
		l.addDeparture(&departure{kind: kind, moments: moments}, chance, ownChance, fates...)
	}
}

// addDeparture takes the chance that it happens and finds an atom there, the chance that it happens at all, and each atom's fates.
func (l *losses) addDeparture(d *departure, chance, ownChance float64, fates ...[]fate) {
	if len(fates) == 1 {
		for _, own := range fates[0] {
			l.addOutcome(d, chance, own)
		}
		return
	}
	// With over two atoms there are too many ways to miss some. Then only the likeliest is taken whole, and in the others each
	// atom counts as if it went alone.
	likeliest, allSo := make([]fate, len(fates)), 1.0
	for i, own := range fates {
		likeliest[i] = slices.MaxFunc(own, func(a, b fate) int { return cmp.Compare(a.chance, b.chance) })
		allSo *= likeliest[i].chance
	}
	for i, own := range fates {
		part := d.part(i)
		for _, f := range own {
			if f.report != model.None {
				l.inCompany[f.report] = append(l.inCompany[f.report], weighted{l.envelopeOf(part, f), ownChance * f.chance})
			}
			if f == likeliest[i] {
				f.chance -= allSo
			}
			if len(fates) > 2 {
				l.addOutcome(part, chance, f)
			}
		}
	}
	if len(fates) > 2 {
		l.addOutcome(d, chance, likeliest...)
		return
	}
	for _, first := range fates[0] {
		for _, second := range fates[1] {
			if d.isSpread && first.report == model.None && second.report == model.None {
				l.addOutcome(d.part(1), chance*first.chance, second)
			} else {
				l.addOutcome(d, chance, first, second)
			}
		}
	}
}

// addOutcome takes the chance of a departure, and what becomes of each of its atoms.
func (l *losses) addOutcome(d *departure, chance float64, fates ...fate) {
	reports := make([]int32, 0, 2)
	for _, f := range fates {
		if chance *= f.chance; f.report != model.None {
			reports = append(reports, f.report)
		}
	}
	switch {
	case chance <= 0:
	case len(reports) == 0:
		l.depolarize(d.kicks[:]...)
		for i, moment := range d.moments {
			l.depolarize(l.AppendBefore(l.list[:0], moment)...)
			l.depolarizeAbsent(moment, fates[i].end, d.kind)
		}
		l.endUnreported(chance)
	case len(reports) == 1:
		l.alone[reports[0]] = append(l.alone[reports[0]], weighted{l.envelopeOf(d, fates...), chance})
	default:
		slices.Sort(reports)
		group := l.groups.Number(reports)
		if int(group) == len(l.together) {
			l.together = memory.Append(l.together, nil)
		}
		l.together[group] = append(l.together[group], weighted{l.envelopeOf(d, fates...), chance})
	}
}

func chanceOf(causes []weighted) (sum float64) {
	for _, cause := range causes {
		sum += cause.chance
	}
	return sum
}

// addEvent returns the condition that it happened. What its causes lack of the total is the chance of a false report.
func (l *losses) addEvent(causes []weighted, total float64, conditions ...int32) int32 {
	isInDoubt := !slices.ContainsFunc(causes, func(cause weighted) bool { return cause.chance/total > certain })
	l.mean = l.mean[:0]
	for _, cause := range causes {
		for _, e := range l.envelopes.Of(cause.number) {
			l.mean = memory.Append(l.mean, weighted{e, cause.chance / total})
		}
		if isInDoubt {
			l.addCause(l.envelopes.Of(cause.number), cause.chance/total)
		}
	}
	for _, e := range merged(l.mean) {
		if e.chance > certain {
			e.chance = 1
		}
		l.HasUncertainLosses = l.HasUncertainLosses || e.chance < 1
		l.hint(e.number, e.chance/2)
	}
	l.endEvent(conditions...)
	return happened(l.event() - 1)
}

// addFirstReports adds an event for each measurement being the first to report its atom. Where atoms can go together, there
// is one for each group of such reports, and one for a report that is in no group.
func (l *losses) addFirstReports() {
	// rates has the chance of each report coming alone, rightly or not. totals is the same, but never 0.
	rates, totals, isFirst := memory.Make[float64](l.Measurements), memory.Make[float64](l.Measurements), memory.Make[int32](l.Measurements)
	var groupsOf sparse.Lists
	groupsOf.Transpose(l.groups.Lists, l.Measurements)
	for report, moment := range l.momentOf {
		if moment == model.None {
			continue
		}
		conditions := []int32{l.says(int32(report))}
		if before := l.reportBefore[moment]; before != model.None {
			conditions = append(conditions, not(l.says(before)))
		}
		causes := merged(l.alone[report])
		rates[report] = chanceOf(causes) + l.falsePositive[report]
		if totals[report] = rates[report]; rates[report] == 0 {
			if causes = merged(l.inCompany[report]); chanceOf(causes) == 0 {
				causes = l.atAnyTime(moment)
			}
			totals[report] = chanceOf(causes)
		}
		if l.alone[report] = causes; len(groupsOf.Of(int32(report))) > 0 {
			isFirst[report] = l.addEvent(nil, 1, conditions...)
		} else if slices.ContainsFunc(causes, func(cause weighted) bool { return cause.number != 0 }) {
			l.addEvent(causes, totals[report], conditions...)
		}
	}
	isGroup := memory.Make[int32](len(l.together))
	for group, causes := range l.together {
		reports, byChance, conditions := l.groups.Of(int32(group)), 1.0, []int32(nil)
		for _, report := range reports {
			byChance, conditions = byChance*rates[report], append(conditions, isFirst[report])
		}
		total := chanceOf(causes) + byChance
		isGroup[group] = l.addEvent(merged(causes), total, conditions...)
		for _, report := range reports { // its atom may have gone by itself instead, or as well
			if share := max(byChance/total, min(1, rates[report])); share > 0 && len(l.alone[report]) > 0 {
				l.addEvent(l.alone[report], totals[report]/share, isGroup[group])
			}
		}
	}
	for report := range int32(l.Measurements) {
		conditions := []int32{isFirst[report]}
		for _, group := range groupsOf.Of(report) {
			conditions = append(conditions, not(isGroup[group]))
		}
		if len(conditions) > 1 {
			l.addEvent(l.alone[report], totals[report], conditions...)
		}
	}
}

// atAnyTime returns equally likely causes for the report at a moment, where the circuit says that the atom can't be lost. Real
// ones are.
func (l *losses) atAnyTime(last int32) (causes []weighted) {
	moment, report := l.first[last], l.Moments[last].Report
	if before := l.reportBefore[last]; before != model.None {
		moment = l.after(before)
	}
	for ; moment != l.Moments[last].Next; moment = l.Moments[moment].Next {
		if l.stays[moment].Chance > 0 {
			envelope := l.envelopeOf(&departure{kind: model.Loss, moments: []int32{moment}}, fate{report, l.refillAfter(report), 1})
			causes = memory.Append(causes, weighted{envelope, 0})
		}
	}
	causes = merged(causes)
	for i := range causes {
		causes[i].chance = 1
	}
	return causes
}
