package problem

import (
	"slices"

	"qpeel/core/internal/model"
	"qpeel/core/internal/program"
)

// This file is about what an atom that goes does to the other atom of a gate: a kick, and leakage that spreads.

// coins is up to two errors that are as likely as not, with the share of the kicks in which they are.
type coins struct {
	errors [2]int32
	share  float64
}

// coinsOf writes a site's kicks as a mixture of coin tosses, since an envelope holds nothing else. The mixture has no kick, each
// Pauli half of the time, and a uniformly random Pauli. It is exact unless a kick is too sure for coins: then it errs towards none.
func (l *losses) coinsOf(site int32) []coins {
	var chances [4]float64
	for _, outcome := range l.Channel(site).Outcomes {
		chances[outcome.Flips&program.Y] = outcome.Chance / l.Channel(site).Total
	}
	// The heaviest of the three errors shows in both bases. Decoders take one basis at a time, so it counts as the other two.
	errors, heaviest := l.Parts.Of(site), program.Y
	size := func(pauli int) int { return len(l.Errors.Of(errors[pauli])) }
	for pauli := program.X; pauli < program.Y; pauli++ {
		if size(pauli) > size(heaviest) {
			heaviest = pauli
		}
	}
	first, second := heaviest%3+1, (heaviest+1)%3+1
	both, least := [2]int32{errors[first], errors[second]}, slices.Min(chances[1:])
	mixture, total := []coins{{both, 4 * least}}, 4*least
	for pauli := program.X; pauli <= program.Y; pauli++ {
		own := coins{[2]int32{errors[pauli]}, 2 * (chances[pauli] - least)}
		if size(pauli) > max(size(first), size(second)) {
			own.errors = both
		}
		mixture, total = append(mixture, own), total+own.share
	}
	if total < certain {
		mixture, total = append(mixture, coins{share: 1 - total}), 1
	}
	for i := range mixture {
		mixture[i].share /= total
	}
	return slices.DeleteFunc(mixture, func(c coins) bool { return c.share < negligible })
}

// addKick takes the chance that the site happens and finds its atom there, and the fates of that atom.
func (l *losses) addKick(site int32, chance float64, fates []fate) {
	moments, kind := l.Taken(site)
	for _, c := range l.coinsOf(site) {
		l.addDeparture(&departure{kind: kind, moments: moments, kicks: c.errors}, chance*c.share, 0, fates)
		// If the atom had gone already, no report tells of the kick.
		if again := l.Channel(site).Total - chance; again > 0 {
			l.depolarize(c.errors[:]...)
			l.endUnreported(again * c.share)
		}
	}
}

// mostOnsets is how many of the times at which an atom may have leaked are told apart when it passes that on. It also goes back
// no more than mostUnseen moments for them.
const mostOnsets = 4

// spread has the leakage of the atom at one moment reach the atom at another with some chance, if that is there. This is like
// the two leaking together, but the first began earlier. It returns the chance that the second leaks by it.
func (l *losses) spread(a *absences, from, to int32, chance float64) float64 {
	leaked := a.at[from].gone[leakedAtom]
	if chance *= a.at[to].isThere(); chance*leaked == 0 {
		return 0
	}
	var onsets []weighted
	left, stays, isCut := leaked, 1.0, true
	for moment, steps := from, 0; isCut && len(onsets) < mostOnsets && steps < mostUnseen; steps++ {
		if own := min(left, a.onsets[moment]*stays); own > 0 {
			onsets, left = append(onsets, weighted{moment, own}), left-own
		}
		moment = a.previous[moment]
		if isCut = moment != model.None && l.Moments[moment].Report == model.None; isCut {
			stays *= 1 - float64(l.Moments[moment].Returns)
		}
	}
	if isCut && len(onsets) > 0 { // the earlier times count as the earliest of these
		onsets[len(onsets)-1].chance, left = onsets[len(onsets)-1].chance+left, 0
	}
	ofSource, ofTarget := l.fatesOf(from, model.Leak, 1), l.fatesOf(to, model.Leak, 1)
	for _, onset := range onsets {
		d := &departure{kind: model.Leak, moments: []int32{onset.number, to}, isSpread: true}
		l.addDeparture(d, chance*onset.chance, chance*onset.chance, ofSource, ofTarget)
	}
	// Leakage from before the source's last report counts as the target's own.
	if left > negligible*leaked {
		l.addDeparture(&departure{kind: model.Leak, moments: []int32{to}}, chance*left, 0, ofTarget)
	}
	return chance * leaked
}
