// Package model says what can go wrong in a circuit, and what each fault would flip. It is all that the decoders, the gaps
// and the estimate of rare failures know of a circuit.
//
// An error is a set of detectors and observables that flip together. A site is a place in the circuit where at most one
// cause happens, independently of all other sites. The model holds the true chance of each cause: a factor that suits one
// decoder belongs to that decoder.
//
// Of makes the model of a program in one backward walk, which walk.go describes. OfErrors reads a bare error model into the
// same type.
package model

import (
	"math/bits"

	"qpeel/core/internal/program"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
	"qpeel/core/tanner"
)

// None stands for no measurement, or no moment.
const None = -1

// Kind is what a site's causes do.
type Kind uint8

const (
	// Pauli has a cause for each outcome of its channel, which flips some of the site's parts. Those are errors. A wrong
	// result is of this kind, and so is an erasure, whose herald is just one more detector.
	Pauli Kind = iota
	// Loss takes some atoms away together. Its parts are the next Moment of each, or None for an atom that has no more.
	Loss
	// Leak is Loss for leakage.
	Leak
	// FalseAlarm has a measurement report an atom that is there. It has no parts.
	FalseAlarm
	// MissedLoss has a measurement overlook an atom that is gone. It has no parts.
	MissedLoss
	// Kick takes an atom away and gives its partner a Pauli. Its parts are the atom's next Moment, and the errors of an X, a
	// Z and a Y on the partner, so that a Pauli's number is the place of its part. The outcomes of its channel have that Pauli.
	Kick
	// Spread makes either of two atoms leak if the other has. Its parts are a Moment of each, which only marks the place.
	Spread
	// Return brings an atom back if it is gone. Its one part is the Moment at which it does.
	Return
)

// Site is a place where at most one cause happens.
type Site struct {
	Kind Kind
	// IsElse marks a later line of a chain of errors that is too wide to be one site. It excludes the lines before it, and
	// its chance allows for that.
	IsElse bool
	// Instruction is the place in the program that it comes from, and Channel has its chances.
	Instruction, Channel int32
	// Measurement is the herald of an erasure, or the report that is misread. Otherwise it is None.
	Measurement int32
}

// Moment is something that an atom takes part in: a gate with other atoms, a measurement, a check, a reload or a Spread. An atom's
// moments form a chain, from when it is put in place until it is replaced.
//
// Skipping a gate is the same as applying it with random Paulis on the missing atom. So an atom that goes at a known time
// has an envelope (Liu et al., arXiv:2603.04156): the errors that are then as likely as not. An envelope is the next one and
// a few errors more, so the chain holds them all in linear space.
type Moment struct {
	// Next is the atom's next moment, or None.
	Next int32
	// Report is the measurement that says here whether the atom is gone, or None. IsCheck says that it does nothing else.
	Report  int32
	IsCheck bool
	// Partner leads from the moment of a controlled gate to that of its other atom, which is the next or the last. Otherwise it is 0.
	Partner int8
	// Refill says whether the atom may be back from here on, in a random state. Its chain goes on, as it may not be.
	Refill Refill
	// Returns is the chance of that, for one that is ByChance.
	Returns float32
	// Before has the errors that span a random Pauli on the atom just before. They are only in the envelope that starts here.
	Before [2]int32
}

// Refill is a way in which a moment may put an atom in the place of one that is gone.
type Refill uint8

const (
	// ByChance is the moment of a Return site.
	ByChance Refill = 1 + iota
	// IfReported replaces the atom just if its last report said that it was gone, rightly or not.
	IfReported
)

// Result has the two errors that follow from a wrong result.
type Result struct {
	// Read has the detectors and observables that read the result, and Controlled what is flipped by the Paulis that it controls.
	Read, Controlled int32
}

// Noise is a circuit's sites, and what they refer to.
type Noise struct {
	Detectors, Observables, Measurements int
	// Errors has each error once, as a rising list in which observable k is Detectors + k. Error 0 flips nothing.
	Errors   sparse.Lists
	Channels []*program.Channel

	// Sites has one for each site of the sampler, and Parts a list for each.
	Sites []Site
	Parts sparse.Lists
	// Gauges has the errors that happen half of the time even without noise.
	Gauges []int32

	// ReportsLoss says that atoms can be lost. Otherwise the rest is empty.
	ReportsLoss bool
	Moments     []Moment
	// IfGone lists the errors that each moment adds to the envelope of an atom that is lost or has leaked, and IfLeaked
	// those that it adds for a leaked one only. They come in pairs, each of which spans one random Pauli or result.
	IfGone, IfLeaked sparse.Lists
	// Results has one for each measurement. WithoutReadout fills it in even if no atom can be lost.
	Results []Result

	isNearsighted bool
}

// Model is a circuit's noise, with one period of each loop. Any number of goroutines may share one.
type Model struct {
	// walked has everything in the order of the walk, the latest first.
	walked Noise
	loops  []loop
	// periods has that of each loop in which the walk found one, by the place of its Repeat.
	periods map[int]Period
}

// OfErrors returns the model of independent errors. symptoms has a row for each, and a column for each detector and then
// for each observable.
func OfErrors(symptoms *tanner.Graph, chances []float64, detectors int) *Model {
	n := Noise{Detectors: detectors, Observables: symptoms.Variables() - detectors}
	var errors sparse.Distinct
	errors.Number(nil)
	channelOf := map[float64]int32{}
	for j := len(chances) - 1; j >= 0; j-- {
		if chances[j] == 0 {
			continue
		}
		if _, isKnown := channelOf[chances[j]]; !isKnown {
			channelOf[chances[j]] = n.addCoin(chances[j])
		}
		n.Sites = memory.Append(n.Sites, Site{Instruction: int32(j), Channel: channelOf[chances[j]], Measurement: None})
		n.Parts.AddList([]int32{errors.Number(symptoms.VariablesOf(int32(j)))})
	}
	n.Errors = errors.Lists
	return &Model{walked: n}
}

// addCoin adds a channel with a single outcome, and returns its number.
func (n *Noise) addCoin(chance float64) int32 {
	number := int32(len(n.Channels))
	n.Channels = memory.Append(n.Channels, &program.Channel{Number: number, Outcomes: []program.Outcome{{Chance: chance, Flips: 1}}, Total: chance, Listed: 1})
	return number
}

// Channel returns a site's chances.
func (n *Noise) Channel(site int32) *program.Channel { return n.Channels[n.Sites[site].Channel] }

// Flipped returns what an outcome of a Pauli site flips, which lasts until sum changes.
func (n *Noise) Flipped(site int32, flips uint32, sum *sparse.Sum) (flipped []int32) {
	for parts := n.Parts.Of(site); flips != 0; flips &= flips - 1 {
		if more := n.Errors.Of(parts[bits.TrailingZeros32(flips)]); len(flipped) == 0 {
			flipped = more
		} else if len(more) > 0 {
			flipped = sum.Of(flipped, more)
		}
	}
	return flipped
}

// Taken returns the next moments of the atoms that a site takes away by itself, and whether that is a Loss or a Leak. There
// are none for a site that takes none, or that needs an earlier fault to.
func (n *Noise) Taken(site int32) (moments []int32, how Kind) {
	switch how = n.Sites[site].Kind; how {
	case Loss, Leak:
		return n.Parts.Of(site), how
	case Kick:
		return n.Parts.Of(site)[:1], Loss
	}
	return nil, how
}

// mostReturns is how many chances to return AppendEnvelope follows an atom through, so that its work stays local in time.
const mostReturns = 64

// AppendEnvelope appends the errors that are as likely as not if an atom goes just before a moment, and no report overlooks it. An
// atom that may return by chance gets those of any time at which it does. Some may come twice, and some may flip nothing.
func (n *Noise) AppendEnvelope(errors []int32, moment int32, kind Kind) []int32 {
	errors = n.AppendBefore(errors, moment)
	for isReported, returns := false, 0; moment != None && returns < mostReturns; moment = n.Moments[moment].Next {
		m := &n.Moments[moment]
		switch isReported = isReported || m.Report != None; {
		case m.Refill == ByChance:
			errors, returns = n.AppendBefore(errors, moment), returns+1
		case m.Refill == IfReported && isReported:
			return n.AppendBefore(errors, moment)
		}
		errors = n.AppendAbsence(errors, moment, m.Next, kind)
	}
	return errors
}

// AppendSiteEnvelope is AppendEnvelope for one of the atoms that a Loss, a Leak, a Kick or a Spread takes. That of a Kick also has
// the Paulis that the partner may get.
func (n *Noise) AppendSiteEnvelope(errors []int32, site, moment int32) []int32 {
	switch n.Sites[site].Kind {
	case Leak, Spread:
		return n.AppendEnvelope(errors, moment, Leak)
	case Kick:
		for _, outcome := range n.Channel(site).Outcomes {
			if pauli := outcome.Flips & program.Y; pauli != 0 {
				errors = memory.Append(errors, n.Parts.Of(site)[pauli])
			}
		}
	}
	return n.AppendEnvelope(errors, moment, Loss)
}

// AppendBefore appends the errors of a random Pauli on an atom just before a moment, which may be None. An atom gets one when it
// goes, and another when it is back.
func (n *Noise) AppendBefore(errors []int32, moment int32) []int32 {
	if moment == None {
		return errors
	}
	return append(memory.Reserve(errors, 2), n.Moments[moment].Before[:]...)
}

// AppendAbsence appends the errors that an atom adds by being gone from one of its moments on, up to a later one or None.
func (n *Noise) AppendAbsence(errors []int32, from, to int32, kind Kind) []int32 {
	add := func(more []int32) { errors = append(memory.Reserve(errors, len(more)), more...) }
	for moment := from; moment != to; moment = n.Moments[moment].Next {
		if add(n.IfGone.Of(moment)); kind == Leak {
			add(n.IfLeaked.Of(moment))
		}
	}
	return errors
}

// Keeping returns the same noise, in which errors flip only the detectors and observables that are marked. Errors keep their
// numbers, so some may now be equal.
func (n *Noise) Keeping(isKept []bool) *Noise {
	kept := *n
	kept.Errors = sparse.Lists{Start: memory.Make[int32](len(n.Errors.Start))[:1]}
	for e := range int32(n.Errors.Len()) {
		for _, flipped := range n.Errors.Of(e) {
			if isKept[flipped] {
				kept.Errors.Add(flipped)
			}
		}
		kept.Errors.End()
	}
	return &kept
}
