// Package causes finds where in a circuit the errors that a decoder chose for one shot are likeliest to have happened.
//
// A decoder knows an error only by what it flips, and many faults flip the same. Each error goes to a herald that fired, to an
// atom that was reported lost, or to a fault that nothing reported, whichever makes it likeliest. All the errors of one herald
// are then one fault, and so are those of one atom. Sets of detectors are compared by their noise.Label.
package causes

import (
	"cmp"
	"math/bits"
	"slices"

	"qpeel/core/internal/model"
	"qpeel/core/internal/model/heralds"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/program"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

const (
	// unlikely scales the chance of a cause that the shot's heralds or reports speak against, so that it is a last resort.
	unlikely = 1e-9
	// evidence is the factor by which a check that is not shown speaks for a fault that flips it, if it fired, or else against.
	// It decides between faults such as an X and a Y, which look alike in one basis.
	evidence = 30
)

// Shot is what a decoder saw and chose. Its sets are rising lists in which observable k is Detectors + k.
type Shot struct {
	// IsCheck marks the detectors that are not read as heralds, and IsShown the checks and observables that the errors speak of.
	IsCheck, IsShown []bool
	// Events and Lost have a byte for each detector, and for each measurement if atoms can be lost.
	Events, Lost []byte
	// Heralds has those that fired, and Offsets what each is taken to flip for certain.
	Heralds []int32
	Offsets [][]int32
	// Errors may list one twice, which then cancels.
	Errors [][]int32
}

// Entry is a herald, a lost atom or a fault.
type Entry struct {
	Place
	// Herald is the detector, and Report the measurement, that told of it. Either may be model.None.
	Herald, Report int32
	// Flipped is empty unless it is a fault.
	Flipped []int32
}

// Story has the heralds that fired, the first report of each atom that was lost, and the faults.
type Story struct{ Heralds, Lost, Faults []Entry }

// cause is one way in which a fault can happen.
type cause struct {
	chance float64
	// site is model.None for the result of the measurement that reports a loss. flips is the outcome of a Pauli site, or says
	// which of the atoms of a loss is meant.
	site  int32
	flips uint32
	// label stands for what a Pauli site's outcome flips. A loss flips any sum of its basis instead, all equally often.
	label uint64
	basis []uint64
}

// chanceOf returns the chance that the cause happens and flips just that.
func (c *cause) chanceOf(label uint64) float64 {
	if reduced(c.basis, label^c.label) != 0 {
		return 0
	}
	return c.chance
}

// reduced takes a basis in which no label has the lowest bit of an earlier one. It returns 0 for a sum of those.
func reduced(basis []uint64, label uint64) uint64 {
	for _, pivot := range basis {
		if label&pivot&-pivot != 0 {
			label ^= pivot
		}
	}
	return label
}

// suspect is one fault in the making: that of a herald, of a lost atom, or one that nothing reported.
type suspect struct {
	Entry
	causes []cause
}

func (s *suspect) chanceOf(label uint64) (chance float64) {
	for i := range s.causes {
		chance += s.causes[i].chanceOf(label)
	}
	return chance
}

type finder struct {
	Shot
	*heralds.Index
	places *places
	stop   *interrupt.Line
	sum    sparse.Sum
	// shown and alarms have a label for each of the model's errors: of what is shown of it, and of its heralds.
	shown, alarms []uint64
	// isDefect marks the checks that fired, with gauges summed.
	isDefect []bool
	// reported has a suspect for each herald and each lost atom. unreported has the other causes of each chosen error's label.
	reported   []suspect
	unreported map[uint64][]cause
}

// Find takes the program that the decoder was built from. If that is nil, nothing has a place.
func Find(p *program.Program, shot Shot, stop *interrupt.Line) (story Story, err error) {
	f := &finder{Shot: shot, stop: stop, unreported: map[uint64][]cause{}}
	errors := distinct(shot.Errors)
	for _, flipped := range errors {
		f.unreported[noise.LabelOf(flipped)] = nil
	}
	for i, herald := range shot.Heralds {
		f.reported = memory.Append(f.reported, suspect{Entry: Entry{nowhere, herald, model.None, shot.Offsets[i]}})
		story.Heralds = memory.Append(story.Heralds, Entry{nowhere, herald, model.None, nil})
	}
	if p != nil {
		if err := f.read(p); err != nil {
			return story, err
		}
		for i := range story.Heralds {
			story.Heralds[i].Place = f.addHeraldedCauses(&f.reported[i])
		}
		f.addSilentCauses()
		story.Lost = f.addLosses()
	}
	var alone []suspect
	for _, flipped := range errors {
		if s := f.assign(flipped); s != nil {
			alone = memory.Append(alone, *s)
		}
	}
	for _, s := range slices.Concat(f.reported, alone) {
		if len(s.Flipped) > 0 {
			s.Place = f.likeliestPlace(&s)
			story.Faults = memory.Append(story.Faults, s.Entry)
		}
	}
	return story, nil
}

// distinct returns the errors that are listed an odd number of times, the shortest first.
func distinct(errors [][]int32) (kept [][]int32) {
	errors = slices.Clone(errors)
	slices.SortFunc(errors, func(a, b []int32) int { return cmp.Or(len(a)-len(b), slices.Compare(a, b)) })
	for _, flipped := range errors {
		if last := len(kept) - 1; last >= 0 && slices.Equal(kept[last], flipped) {
			kept = kept[:last]
		} else {
			kept = memory.Append(kept, flipped)
		}
	}
	return kept
}

// read makes the model again, since a decoder keeps only its matrices.
func (f *finder) read(p *program.Program) error {
	walked, err := model.Of(p, f.stop)
	if err != nil {
		return err
	}
	n, err := walked.Unroll(f.stop)
	if err != nil {
		return err
	}
	gauges := n.SolveGauges(f.stop)
	f.Index = heralds.NewIndex(gauges.Remove(n, f.stop), f.stop)
	f.shown, f.alarms = memory.Make[uint64](n.Errors.Len()), memory.Make[uint64](n.Errors.Len())
	isOnlyAlarm := memory.Make[bool](n.Errors.Len())
	for e := range int32(len(f.shown)) {
		flipped, alarms := f.Noise.Errors.Of(e), 0
		for _, detector := range flipped {
			if f.IsShown[detector] {
				f.shown[e] ^= noise.Label(detector)
			} else if !f.IsCheck[detector] {
				f.alarms[e], alarms = f.alarms[e]^noise.Label(detector), alarms+1
			}
		}
		isOnlyAlarm[e] = alarms > 0 && alarms == len(flipped)
	}
	f.places, f.isDefect = newPlaces(p, f.Noise, isOnlyAlarm, f.stop), f.Marks()
	for detector, bit := range f.Events {
		checks, isGivenUp := gauges.StandIns[int32(detector)]
		if !isGivenUp {
			checks = []int32{int32(detector)}
		}
		for _, check := range checks {
			f.isDefect[check] = f.isDefect[check] != (bit != 0)
		}
	}
	return nil
}

// labelOf returns that of an outcome of a Pauli site, given those of the model's errors.
func (f *finder) labelOf(labels []uint64, site int32, flips uint32) (label uint64) {
	for i, part := range f.Parts.Of(site) {
		label ^= labels[part] & -uint64(flips>>i&1)
	}
	return label
}

// addHeraldedCauses gives a herald the outcomes that fire it, and no herald that stayed off. It returns the place of the site
// with the most of those, which is the erasure and not the readout of its flag.
func (f *finder) addHeraldedCauses(s *suspect) Place {
	isOff := func(flipped int32) bool { return !f.IsCheck[flipped] && f.Events[flipped] == 0 }
	place, most := nowhere, 0
	for _, site := range f.Firing.Of(s.Herald) {
		count := 0
		for _, outcome := range f.Channel(site).Outcomes {
			flipped := f.Flipped(site, outcome.Flips, &f.sum)
			if !slices.Contains(flipped, s.Herald) || slices.ContainsFunc(flipped, isOff) {
				continue
			}
			// A herald that repeats another serves as a check, and the faults belong to the other.
			if count++; !f.IsCheck[s.Herald] {
				s.causes = memory.Append(s.causes, cause{chance: outcome.Chance, site: site, flips: outcome.Flips, label: f.labelOf(f.shown, site, outcome.Flips)})
			}
		}
		if f.stop.Poll(); count > most {
			place, most = f.places.ofSite(site, 0), count
		}
	}
	return place
}

// addSilentCauses notes the outcomes that flip just what a chosen error does.
func (f *finder) addSilentCauses() {
	for site := range int32(len(f.Sites)) {
		if f.stop.Poll(); f.Sites[site].Kind != model.Pauli {
			continue
		}
		for _, outcome := range f.Channel(site).Outcomes {
			c := cause{chance: outcome.Chance, site: site, flips: outcome.Flips, label: f.labelOf(f.shown, site, outcome.Flips)}
			if f.labelOf(f.alarms, site, outcome.Flips) != 0 {
				c.chance *= unlikely
			}
			f.addUnreported(c)
		}
	}
}

func (f *finder) addUnreported(c cause) {
	if causes, isChosen := f.unreported[c.label]; isChosen {
		f.unreported[c.label] = memory.Append(causes, c)
	}
}

// assign adds an error to the herald or the atom whose chance it lowers the least. If a fault of its own is likelier than that,
// it returns one instead.
func (f *finder) assign(flipped []int32) *suspect {
	label := noise.LabelOf(flipped)
	alone := &suspect{Entry{nowhere, model.None, model.None, flipped}, f.unreported[label]}
	best, bestOdds := alone, alone.chanceOf(label)
	for i := range f.reported {
		s := &f.reported[i]
		before := noise.LabelOf(s.Flipped)
		if chance := s.chanceOf(before ^ label); chance > 0 && chance/s.chanceOf(before) > bestOdds {
			best, bestOdds = s, chance/s.chanceOf(before)
		}
	}
	if f.stop.Poll(); best == alone {
		return alone
	}
	best.Flipped = sparse.AppendSum(nil, best.Flipped, flipped)
	return nil
}

// likeliestPlace returns that of the likeliest cause that flips just what a suspect does.
func (f *finder) likeliestPlace(s *suspect) Place {
	label, best, bestChance := noise.LabelOf(s.Flipped), cause{}, 0.0
	for _, c := range s.causes {
		chance := c.chanceOf(label)
		if chance > 0 && c.site != model.None && f.Sites[c.site].Kind == model.Pauli {
			chance *= f.support(c)
		}
		if chance > bestChance {
			best, bestChance = c, chance
		}
	}
	switch {
	case bestChance == 0:
		return nowhere
	case best.site == model.None:
		return f.places.ofMeasurement(s.Report)
	}
	return f.places.ofSite(best.site, best.flips)
}

// support says how well the checks that are not shown agree with an outcome. Of outcomes that agree equally well, it favours
// the one that flips the fewest parts.
func (f *finder) support(c cause) float64 {
	factor := 1 - float64(bits.OnesCount32(c.flips))/1000
	for _, flipped := range f.Flipped(c.site, c.flips, &f.sum) {
		switch {
		case f.IsShown[flipped] || !f.IsCheck[flipped]:
		case f.isDefect[flipped]:
			factor *= evidence
		default:
			factor /= evidence
		}
	}
	return factor
}
