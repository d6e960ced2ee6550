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
	inCompany [][]weighted
	// unreported has the errors of the losses that no report tells of.
	unreported []float64

	list []int32
	mean []weighted
}

func (p *Problem) addLosses(n *model.Noise) {
	l := &losses{
		Problem: p, lives: newLives(n), errorOf: memory.Filled[int32](nil, n.Errors.Len(), model.None), isThere: memory.Filled(nil, len(n.Moments), 1.0),
		alone: memory.Make[[]weighted](n.Measurements), inCompany: memory.Make[[]weighted](n.Measurements),
	}
	l.envelope(nil)
	for site, s := range n.Sites {
		if moments, _ := n.Taken(int32(site)); len(moments) > 0 {
			l.addSite(int32(site))
		}
		if s.Kind == model.Kick {
			for _, e := range l.envelopes.Of(l.envelope(slices.Clone(n.Parts.Of(int32(site))[1:]))) {
				p.addChance(e, n.Channel(int32(site)).Total/2)
			}
		}
	}
	for e, chance := range l.unreported {
		p.HasUncertainLosses = p.HasUncertainLosses || chance > 0
		p.addChance(int32(e), min(chance, 0.5))
	}
	// Whenever the atom went, the result that stands in for it says nothing.
	for measurement, result := range n.Results {
		if envelope := l.envelope([]int32{result.Read, result.Controlled}); envelope != 0 {
			l.addEvent([]weighted{{envelope, 1}}, 1, reported(int32(measurement)))
		}
	}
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

// envelopeFrom is that of some atoms that go together, each just before its moment.
func (l *losses) envelopeFrom(kind model.Kind, moments ...int32) int32 {
	l.list = l.list[:0]
	for _, moment := range moments {
		l.list = l.AppendEnvelope(l.list, moment, kind)
	}
	return l.envelope(l.list)
}

func (l *losses) addSite(site int32) {
	moments, kind := l.Taken(site)
	moments, ownChance := slices.Compact(slices.Sorted(slices.Values(moments))), l.Channel(site).Total
	fates, chance := make([][]weighted, len(moments)), 0.0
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
		fates[i] = l.appendFates(nil, moment, isThere)
	}
	whole := l.envelopeFrom(kind, moments...)
	if len(moments) == 1 {
		for _, fate := range fates[0] {
			l.addOutcome(whole, chance, fate)
		}
		return
	}
	// With over two atoms there are too many ways to miss some. Then only the likeliest is taken whole, and in the others each
	// atom counts as if it went alone.
	likeliest, allSo := make([]weighted, len(moments)), 1.0
	for i, own := range fates {
		likeliest[i] = slices.MaxFunc(own, func(a, b weighted) int { return cmp.Compare(a.chance, b.chance) })
		allSo *= likeliest[i].chance
	}
	for i, own := range fates {
		envelope := l.envelopeFrom(kind, moments[i])
		for _, fate := range own {
			if fate.number != model.None {
				l.inCompany[fate.number] = append(l.inCompany[fate.number], weighted{envelope, ownChance * fate.chance})
			}
			if fate == likeliest[i] {
				fate.chance -= allSo
			}
			if len(moments) > 2 {
				l.addOutcome(envelope, chance, fate)
			}
		}
	}
	if len(moments) > 2 {
		l.addOutcome(whole, chance, likeliest...)
		return
	}
	for _, first := range fates[0] {
		for _, second := range fates[1] {
			l.addOutcome(whole, chance, first, second)
		}
	}
}

// addOutcome takes the chance of a site, and what becomes of each of its atoms.
func (l *losses) addOutcome(envelope int32, chance float64, fates ...weighted) {
	reports := l.list[:0]
	for _, fate := range fates {
		if chance *= fate.chance; fate.number != model.None {
			reports = memory.Append(reports, fate.number)
		}
	}
	switch cause := (weighted{envelope, chance}); {
	case chance <= 0:
	case len(reports) == 0:
		for _, e := range l.envelopes.Of(envelope) {
			for int(e) >= len(l.unreported) {
				l.unreported = memory.Append(l.unreported, 0)
			}
			l.unreported[e] += chance / 2
		}
	case len(reports) == 1:
		l.alone[reports[0]] = append(l.alone[reports[0]], cause)
	default:
		slices.Sort(reports)
		group := l.groups.Number(reports)
		if int(group) == len(l.together) {
			l.together = memory.Append(l.together, nil)
		}
		l.together[group] = append(l.together[group], cause)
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
		conditions := []int32{reported(int32(report))}
		if before := l.reportBefore[moment]; before != model.None {
			conditions = append(conditions, not(reported(before)))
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
	moment := l.first[last]
	if before := l.reportBefore[last]; before != model.None {
		moment = l.Moments[l.momentOf[before]].Next
	}
	for ; moment != l.Moments[last].Next; moment = l.Moments[moment].Next {
		causes = memory.Append(causes, weighted{l.envelopeFrom(model.Loss, moment), 0})
	}
	causes = merged(causes)
	for i := range causes {
		causes[i].chance = 1
	}
	return causes
}
