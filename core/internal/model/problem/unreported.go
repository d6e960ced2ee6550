package problem

import (
	"slices"

	"qpeel/core/internal/model"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// unreported has the losses that no report tells of. They count as independent errors.
//
// Such a loss depolarizes its atom at some moments, and a leak depolarizes both atoms of each gate. It is not enough to give each
// X and Z its chance: a decoder that weighs one basis by the other must know that they come together. So all the products count.
type unreported struct {
	// chances has one for each of the problem's errors so far.
	chances []float64
	// products has, for some errors of the model, what each of their products flips, with the share of those that do.
	products map[[4]int32][]weighted
	// envelope collects the products of one loss, and shares is scratch space with an entry for each error.
	envelope []weighted
	shares   []float64
}

// depolarize adds to the unreported envelope in the making. It takes the errors that span a random Pauli on one atom or two.
func (l *losses) depolarize(errors ...int32) {
	u := &l.unreported
	var key [4]int32
	copy(key[:], errors)
	products, isKnown := u.products[key]
	if !isKnown {
		products = []weighted{{0, 1}}
		for _, e := range errors {
			for i, other := range products {
				products[i].chance /= 2
				products = append(products, weighted{l.error(sparse.AppendSum(nil, l.errors.Of(other.number), l.Errors.Of(e))), other.chance / 2})
			}
			products = merged(products)
		}
		products = slices.Clone(products[1:])
		u.products[key] = products
	}
	u.envelope = append(memory.Reserve(u.envelope, len(products)), products...)
}

// depolarizeAbsent adds to it what an atom does by being gone from one of its moments on, up to a later one or model.None.
func (l *losses) depolarizeAbsent(from, to int32, kind model.Kind) {
	for moment := from; moment != to; moment = l.Moments[moment].Next {
		l.list = l.AppendAbsence(l.list[:0], moment, l.Moments[moment].Next, kind)
		size := 2
		if l.Moments[moment].Report == model.None && len(l.list) == 4 { // a gate on two atoms
			size = 4
		}
		for errors := range slices.Chunk(l.list, size) {
			l.depolarize(errors...)
		}
	}
}

// endUnreported takes the chance of that envelope. An error that is in it several times counts once, as it can't be more than random.
func (l *losses) endUnreported(chance float64) {
	u := &l.unreported
	l.stop.Poll()
	for len(u.chances) < len(l.rates) {
		u.chances, u.shares = memory.Append(u.chances, 0), memory.Append(u.shares, 0)
	}
	for _, e := range u.envelope {
		u.shares[e.number] = max(u.shares[e.number], e.chance)
	}
	for _, e := range u.envelope {
		u.chances[e.number], u.shares[e.number] = u.chances[e.number]+chance*u.shares[e.number], 0
	}
	u.envelope = u.envelope[:0]
}

// burstDiscount scales the errors of unreported atoms for our own solvers, in a circuit whose atoms return by chance. Most of its
// faults are then such bursts. The errors of one come many at a time, so a lone one is far rarer than its chance says. With the true
// chances matching failed up to a tenth more often than if it had not been told of the returns at all.
const burstDiscount = 0.1

// addUnreported adds the chances that have been collected to the problem's.
func (l *losses) addUnreported() {
	if l.HasReturns = slices.ContainsFunc(l.Moments, func(m model.Moment) bool { return m.Refill == model.ByChance }); l.HasReturns {
		l.discounted = memory.Make[float64](len(l.rates))
		copy(l.discounted, l.rates)
	}
	for e, chance := range l.unreported.chances {
		l.HasUncertainLosses = l.HasUncertainLosses || chance > 0
		if l.addChance(int32(e), min(chance, 0.5)); l.discounted != nil {
			l.discounted[e] = noise.OneOf(l.discounted[e], min(chance, 0.5)*burstDiscount)
		}
	}
}
