package circuit

import (
	"slices"

	"qpeel/core/internal/linear/echelon"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/support/sparse"
)

// Choice is what a decoder makes of one shot, error by error. Its sets are rising lists of detectors and observables, in which
// observable k is Detectors + k. A check goes by the number of its detector.
type Choice struct {
	IsSolved bool
	// IsShown marks the checks that the errors explain, and the observables. A fallback explains only the observables' basis.
	IsShown []bool
	// Defects has the shown checks that fired, and Predicted the observables that the decoder says were flipped.
	Defects, Predicted []int32
	// Tossed has the observables that the coin for a hidden logical can flip. See refill.go.
	Tossed []int32
	// Heralds has those that fired, and Offsets what each is taken to flip for certain. See heralds.Channel.
	Heralds []int32
	Offsets [][]int32
	// Errors has what each chosen error flips. One that is listed twice cancels. With the offsets, they add up to the defects and
	// the prediction.
	Errors [][]int32
}

// chooser turns the matrices' checks into detectors while it collects a Choice.
type chooser struct {
	*Choice
	*Block
	// detectorOf has an entry for each check that is a detector. The checks after those are pins, each of which ties the
	// observables of a herald's offset to that herald. pinned has the place in Heralds of each pin whose herald fired.
	detectorOf []int32
	pinned     map[int32]int
}

// Choose decodes the shot in lane 0 as the first of a batch, and then again, slowly, to see the errors. If the caller has a
// fallback of its own, then own, unless nil, has the columns of Known.Errors that this has chosen.
func (b *Block) Choose(own []int32) *Choice {
	d, lane := b.decoder, simd.FirstLanes(1)
	fired := onesOf(b.Events, d.Detectors)
	unexplained, unsolved := b.Decode(lane, Wanted{Unexplained: true})
	c := chooser{Choice: &Choice{IsSolved: !unsolved.Has(0) || own != nil}, Block: b, pinned: map[int32]int{}}
	c.show(unexplained.Has(0) && !unsolved.Has(0))
	c.readEvents(fired)
	if !c.IsSolved {
		return c.Choice
	}
	c.addRefills(fired)
	if unsolved.Has(0) {
		for _, j := range own {
			c.add(d.known.Errors.Checks.ChecksOf(j), d.known.Errors.Observables.ChecksOf(j))
		}
		c.Predicted = slices.DeleteFunc(c.Sum(), func(flipped int32) bool { return int(flipped) < d.Detectors })
		return c.Choice
	}
	c.Predicted = c.set(nil, onesOf(b.Predictions, d.Observables))
	c.addErasures(&b.side)
	if !c.addErasures(&b.main) && b.solver != nil {
		d.fallback.Choose(b.Events, b.syndrome, b.main.Stop(), c.add)
	}
	return c.Choice
}

// Sum returns what the errors and the offsets flip together.
func (c *Choice) Sum() []int32 {
	var sum sparse.Sum
	for _, flipped := range slices.Concat(c.Errors, c.Offsets) {
		sum.Add(flipped)
	}
	return sum.List()
}

// onesOf lists which of the first few planes are set in lane 0.
func onesOf(planes *gf2.Planes, count int) (ones []int32) {
	for i := range int32(count) {
		if planes.Bit(i, 0) != 0 {
			ones = memory.Append(ones, i)
		}
	}
	return ones
}

// checksOf returns the checks that an event flips.
func (d *Decoder) checksOf(event int32) (checks []int32) {
	for _, p := range []*part{&d.main, &d.side} {
		for _, own := range p.syndromeMap.ChecksOf(event) {
			checks = append(checks, p.checks[own])
		}
	}
	slices.Sort(checks)
	return checks
}

func (c *chooser) show(onlyObserved bool) {
	d := c.decoder
	c.IsShown = memory.Filled(nil, d.Detectors+d.Observables, true)
	for detector := range int32(d.Detectors) {
		if c.IsShown[detector] = d.known.IsCheck[detector]; !c.IsShown[detector] {
			continue
		}
		// A gauge detector that was given up does not flip its own check.
		check := int32(len(c.detectorOf))
		c.IsShown[detector] = slices.Contains(d.checksOf(detector), check) && (!onlyObserved || d.fallback.IsObserved[check])
		c.detectorOf = memory.Append(c.detectorOf, detector)
	}
}

// set returns what is shown of some checks and observables.
func (c *chooser) set(checks, observables []int32) (flipped []int32) {
	for _, check := range checks {
		if int(check) < len(c.detectorOf) && c.IsShown[c.detectorOf[check]] {
			flipped = append(flipped, c.detectorOf[check])
		}
	}
	for _, k := range observables {
		flipped = append(flipped, int32(c.decoder.Detectors)+k)
	}
	return flipped
}

// throughGauges turns a set of detectors and observables into one of shown checks and observables. It leaves out heralds.
func (c *chooser) throughGauges(flipped []int32) []int32 {
	var sum sparse.Sum
	for i, detector := range flipped {
		if int(detector) >= c.decoder.Detectors {
			sum.Add(flipped[i:])
			break
		}
		if c.decoder.known.IsCheck[detector] {
			sum.Add(c.set(c.decoder.checksOf(detector), nil))
		}
	}
	return sum.List()
}

func (c *chooser) readEvents(fired []int32) {
	d := c.decoder
	c.Defects = c.throughGauges(fired)
	for _, detector := range fired {
		if _, isHerald := slices.BinarySearch(d.known.Heralds, detector); !isHerald {
			continue
		}
		var checks []int32
		if !d.known.IsCheck[detector] {
			checks = d.checksOf(detector)
		}
		if len(checks) > 0 && int(slices.Max(checks)) >= len(c.detectorOf) {
			c.pinned[slices.Max(checks)] = len(c.Heralds)
		}
		c.Heralds, c.Offsets = memory.Append(c.Heralds, detector), memory.Append(c.Offsets, c.set(checks, nil))
	}
}

// add takes a chosen error. One that flips a pin is a part of that herald's offset.
func (c *chooser) add(checks, observables []int32) {
	flipped := c.set(checks, observables)
	for _, check := range checks {
		if herald, isPin := c.pinned[check]; isPin {
			c.Offsets[herald] = sparse.AppendSum(nil, c.Offsets[herald], flipped)
			return
		}
	}
	if len(flipped) > 0 {
		c.Errors = memory.Append(c.Errors, flipped)
	}
}

// addErasures adds what peeling fixes in a part, and the exact solver's answer if there is one, which it reports. Elimination
// in a band keeps no errors, but every exact solver picks the same ones.
func (c *chooser) addErasures(h *half) (isSolved bool) {
	config := h.exact.Config()
	addValues := func() {
		for _, j := range onesOf(h.Lanes().Value, config.Checks.Variables()) {
			var checks []int32
			for _, own := range config.Checks.ChecksOf(j) {
				checks = append(checks, h.checks[own])
			}
			c.add(checks, config.Observables.ChecksOf(j))
		}
	}
	h.Lanes().Begin()
	c.prepare(h)
	addValues()
	if isSolved = !c.decoder.skipsExact && c.finishByPeeling(h)[0]&1 == 0; isSolved {
		addValues()
	}
	return isSolved
}

// addRefills adds an error for each lost result that was filled in otherwise than the caller had it, and notes the hidden
// logicals. fired has the detectors as they were given.
func (c *chooser) addRefills(fired []int32) {
	d := c.decoder
	if d.isRead == nil {
		return
	}
	// Each result gets a tag of its own after its observables, so that a sum of results shows which they are.
	lost, firstTag := onesOf(c.Lost, d.Reports), int32(d.Detectors+d.Observables)
	var basis echelon.Basis
	for i, measurement := range lost {
		basis.Add(append(slices.Clone(d.known.Results.Of(measurement)), firstTag+int32(i)))
	}

	var changed sparse.Sum
	changed.Of(fired, onesOf(c.Events, d.Detectors))
	changed.Add(c.set(nil, onesOf(c.refiller.flips, d.Observables)))
	basis.Reduce(0, nil, nil, 0, func(column []int32) {
		if _, has := slices.BinarySearch(changed.List(), column[0]); has && column[0] < firstTag {
			changed.Add(column)
		}
		if int(column[0]) >= d.Detectors {
			end, _ := slices.BinarySearch(column, firstTag)
			c.Tossed = append(c.Tossed, column[:end]...)
		}
	})
	slices.Sort(c.Tossed)
	c.Tossed = slices.Compact(c.Tossed)
	for _, tag := range changed.List() {
		if flipped := c.throughGauges(d.known.Results.Of(lost[tag-firstTag])); len(flipped) > 0 {
			c.Errors = memory.Append(c.Errors, flipped)
		}
	}
}
