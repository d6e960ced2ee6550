// Package readout turns the chance that each of a shot's recorded results is wrong into the rates of a circuit's errors.
//
// A wrong result is as a rule one more independent error. But the result that a herald reads says whether an erasure has
// happened. If it may be wrong, the herald is switched off, and the erasure's outcomes become errors whose chances follow
// from Bayes' rule.
package readout

import (
	"fmt"
	"math"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
)

// None is the error that flips nothing.
const None = -1

// Plan sorts a circuit's measurements by what a wrong result does. Any number of goroutines may share one.
type Plan struct {
	Measurements int
	// Rates has each error's chance if no result is wrong and no herald fires. HasLikely says that one is over 1/2.
	Rates     []float64
	HasLikely bool
	Plain     []Plain
	Heralds   []Herald
	// LossChecks and Tangled list the measurements whose chance must be 0. The latter are read by several heralds, or by one
	// that reads other results too or fires together with others.
	LossChecks, Tangled []int32
}

// Plain is a measurement that no herald reads, and the error that a wrong result is.
type Plain struct{ Measurement, Error int32 }

// Herald is a detector that reads one measurement, and reports that one of some outcomes has happened.
type Herald struct {
	Measurement, Detector int32
	// FalseAlarm is the error that a wrong result is, apart from the herald.
	FalseAlarm int32
	// Chance is the sum of the outcomes'.
	Chance   float64
	Outcomes []Outcome
	// Rank is 0 unless the outcomes that flip something are equally likely, and with nothing make a group of that rank.
	Rank int
}

// Outcome has the error that it is if its herald's result is right, and if that is wrong.
type Outcome struct {
	Reported, Missed int32
	Chance           float64
}

// Weigher is one goroutine's scratch space. Its zero value is ready for use.
type Weigher struct {
	plan    *Plan
	misread *noise.Chances
	first   int
	row     []float64
	// fired has the events as they were recorded.
	fired *gf2.Planes
}

// Begin takes a block of shots, whose rows of misread start at first. It switches off the heralds that are in doubt.
func (w *Weigher) Begin(p *Plan, misread *noise.Chances, first, count int, events *gf2.Planes) error {
	w.plan, w.misread, w.first, w.row = p, misread, first, memory.Resize(w.row, p.Measurements)
	if w.fired == nil {
		w.fired = gf2.NewPlanes(len(events.Data)/events.Width, events.Width)
	}
	copy(w.fired.Data, events.Data)
	for lane := range count {
		if _, err := misread.Read(first+lane, w.row); err != nil {
			return err
		}
		if err := w.refuse(lane, p.LossChecks, "checks for a lost atom. Give that check's errors in the circuit instead"); err != nil {
			return err
		}
		if err := w.refuse(lane, p.Tangled, "is read by a herald, but not by just one that reads nothing else and fires alone. "+
			"Put X_ERROR before that measurement instead"); err != nil {
			return err
		}
		for i := range p.Heralds {
			if h := &p.Heralds[i]; w.row[h.Measurement] > 0 && events.Bit(h.Detector, lane) != 0 {
				events.Flip(h.Detector, lane)
			}
		}
	}
	return nil
}

func (w *Weigher) refuse(lane int, measurements []int32, reason string) error {
	for _, m := range measurements {
		if w.row[m] != 0 {
			return fmt.Errorf("misread must be 0 in column %d, but is %.6g in shot %d: that measurement %s", m, w.row[m], w.first+lane, reason)
		}
	}
	return nil
}

// End lets go of the caller's memory.
func (w *Weigher) End() { w.misread = nil }

// Rates is a feed.Rates for the block.
func (w *Weigher) Rates(lane int, rates []float64) (mayHaveLikely bool) {
	_, _ = w.misread.Read(w.first+lane, w.row) // Begin has checked it
	most := 0.0
	add := func(j int32, chance float64) {
		if j != None {
			if rates[j] = noise.Either(rates[j], chance); rates[j] > most {
				most = rates[j]
			}
		}
	}
	copy(rates, w.plan.Rates)
	for _, plain := range w.plan.Plain {
		add(plain.Error, w.row[plain.Measurement])
	}
	for i := range w.plan.Heralds {
		h := &w.plan.Heralds[i]
		wrong, hasFired := w.row[h.Measurement], w.fired.Bit(h.Detector, lane) != 0
		if wrong == 0 {
			continue
		}
		// These are the chances of the recorded bit, given that one of the outcomes has happened and that none has.
		ifSome, ifNone := wrong, 1-wrong
		if hasFired {
			ifSome, ifNone = ifNone, ifSome
		}
		some, none := float64(h.Chance*ifSome), float64(max(1-h.Chance, 0)*ifNone)
		if some+none == 0 {
			continue
		}
		if hasFired {
			add(h.FalseAlarm, none/(some+none))
		}
		scale, each := ifSome/(some+none), 0.0
		if h.Rank > 1 {
			each = independent(h.Outcomes[0].Chance*scale, h.Rank)
		}
		for _, o := range h.Outcomes {
			if h.Rank <= 1 { // The outcomes exclude each other, but taking them as independent is right to first order.
				each = min(o.Chance*scale, 1)
			}
			if hasFired {
				add(o.Reported, each)
			} else {
				add(o.Missed, each)
			}
		}
	}
	return most > 0.5 || w.plan.HasLikely
}

// independent takes the chance of each member of a group but nothing, where those exclude each other. It returns the rate at
// which independent errors do the same, which is (1 - (1 - chance·2^rank)^(2/2^rank)) / 2.
func independent(chance float64, rank int) float64 {
	mixing := min(float64(chance*float64(int(1)<<rank)), 1)
	for range rank - 1 {
		mixing /= 1 + math.Sqrt(1-mixing) // 1 - sqrt(1 - x), without losing a small x
	}
	return mixing / 2
}
