package once

import (
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
)

const none = -1

// atoms holds the events of one shot that have causes. As a rule each is the report of a lost atom.
type atoms struct {
	all []atom
	// offers has their claims, but for those whose error is likelier to come from something else. firstOffer has, for each error,
	// the start of a chain of its offers.
	offers     []offer
	firstOffer []int32

	// branches holds the tree of a search, and restricted lists the atoms whose times the present branch limits.
	branches   []branch
	restricted []int32
	// uncovered has an offer for each error that the last cover could give to no atom. shared and narrowed are its scratch space.
	uncovered, shared, narrowed []int32
}

type atom struct {
	event int32
	// Its offers are those from first up to end.
	first, end int32
	// allowed has its times in the present branch. left has those that remain while cover gives it errors.
	allowed, left times
}

// offer says that an atom may have caused an error, if it went at one of some times.
type offer struct {
	error, atom, next int32
	times             times
}

// branch limits one atom to some times, beside the limits of its parent. The root is none.
type branch struct {
	parent, atom int32
	times        times
}

// read forgets the shot before. costs has what each error costs without the atoms.
func (a *atoms) read(p *Plan, events []int32, costs []noise.Cost) {
	for _, o := range a.offers {
		a.firstOffer[o.error] = none
	}
	a.all, a.offers, a.branches, a.restricted = a.all[:0], a.offers[:0], a.branches[:0], a.restricted[:0]
	for _, event := range events {
		first, from, to := int32(len(a.offers)), p.claims.Start[event], p.claims.Start[event+1]
		for claim := from; claim < to; claim++ {
			if j := p.claims.Index[claim]; noise.QuickCostOf(p.claims.rates[claim]) < costs[j] {
				a.offers = memory.Append(a.offers, offer{j, int32(len(a.all)), a.firstOffer[j], p.timesOf[claim]})
				a.firstOffer[j] = int32(len(a.offers) - 1)
			}
		}
		if from < to {
			a.all = memory.Append(a.all, atom{event, first, int32(len(a.offers)), anyTime, anyTime})
		}
	}
}

func (a *atoms) offersOf(atom int32) []offer { return a.offers[a.all[atom].first:a.all[atom].end] }

// split adds two branches under a parent, and returns the first. In that one an offer holds, and in the next it doesn't.
func (a *atoms) split(parent, offer int32) int32 {
	o := a.offers[offer]
	a.branches = append(memory.Reserve(a.branches, 2), branch{parent, o.atom, o.times}, branch{parent, o.atom, ^o.times})
	return int32(len(a.branches) - 2)
}

// enter makes a branch the present one.
func (a *atoms) enter(branch int32) {
	for _, atom := range a.restricted {
		a.all[atom].allowed, a.all[atom].left = anyTime, anyTime
	}
	for a.restricted = a.restricted[:0]; branch != none; branch = a.branches[branch].parent {
		b := a.branches[branch]
		own := &a.all[b.atom]
		own.allowed &= b.times
		own.left, a.restricted = own.allowed, memory.Append(a.restricted, b.atom)
	}
}

// allowedOffer returns the first of a chain of offers that the present branch allows, or none.
func (a *atoms) allowedOffer(offer int32) int32 {
	for offer != none && a.offers[offer].times&a.all[a.offers[offer].atom].allowed == 0 {
		offer = a.offers[offer].next
	}
	return offer
}

// cover gives each error that is on offer to an atom, so that every atom keeps some time. It returns an offer for each error that
// is left over, which is a conflict to split. It is greedy, so the search may find that another way would have worked.
func (a *atoms) cover(errors []int32) []int32 {
	a.uncovered, a.shared, a.narrowed = a.uncovered[:0], a.shared[:0], a.narrowed[:0]
	for _, j := range errors {
		switch offer := a.allowedOffer(a.firstOffer[j]); {
		case offer == none:
		case a.allowedOffer(a.offers[offer].next) == none:
			a.give(offer)
		default:
			a.shared = memory.Append(a.shared, offer)
		}
	}
	for _, offer := range a.shared {
		a.give(offer)
	}
	for _, atom := range a.narrowed {
		a.all[atom].left = a.all[atom].allowed
	}
	return a.uncovered
}

// give takes the first allowed offer of an error. It prefers an atom that loses no time by it.
func (a *atoms) give(first int32) {
	chosen := int32(none)
	for offer := first; offer != none; offer = a.offers[offer].next {
		o := &a.offers[offer]
		if left := a.all[o.atom].left; left&^o.times == 0 {
			return
		} else if left&o.times != 0 {
			chosen = offer
		}
	}
	if chosen == none {
		a.uncovered = memory.Append(a.uncovered, first)
		return
	}
	o := &a.offers[chosen]
	a.all[o.atom].left &= o.times
	a.narrowed = memory.Append(a.narrowed, o.atom)
}
