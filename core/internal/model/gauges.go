package model

import (
	"slices"

	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// Gauges turns detectors that are random even without noise into sums that are not.
//
// A gauge is a set of detectors that flip together, half of the time. One detector of each gauge is given up, and added to
// the others. That leaves the sums that no gauge changes, and loses nothing.
type Gauges struct {
	// IsRandom marks the detectors that are in some gauge.
	IsRandom []bool
	// StandIns has, for each detector that is given up, the kept ones that make a gauge with it.
	StandIns map[int32][]int32
}

// SolveGauges finds the stand-ins by Gaussian elimination.
func (n *Noise) SolveGauges(stop *interrupt.Line) *Gauges {
	g := &Gauges{memory.Make[bool](n.Detectors), map[int32][]int32{}}
	var sum sparse.Sum
	for _, gauge := range n.Gauges {
		for _, detector := range n.Errors.Of(gauge) {
			g.IsRandom[detector] = true
		}
		sum.Clear()
		for sum.Add(n.Errors.Of(gauge)); len(sum.List()) > 0; stop.Poll() {
			rest, last := sum.List()[:len(sum.List())-1], sum.List()[len(sum.List())-1]
			if _, isGivenUp := g.StandIns[last]; !isGivenUp {
				g.StandIns[last] = slices.Clone(rest)
			}
			sum.Add(g.StandIns[last])
			sum.Add([]int32{last})
		}
	}
	// Stand-ins come before the detector that they stand in for, so theirs are final by the time that they are needed.
	for detector := range int32(n.Detectors) {
		if rest, isGivenUp := g.StandIns[detector]; isGivenUp {
			stop.Poll()
			g.StandIns[detector] = slices.Clone(g.replace(rest, &sum))
		}
	}
	return g
}

// replace puts the stand-ins in the place of each detector that is given up.
func (g *Gauges) replace(flipped []int32, sum *sparse.Sum) []int32 {
	sum.Clear()
	sum.Add(flipped)
	for i, detector := range flipped {
		if standIns, isGivenUp := g.StandIns[detector]; isGivenUp {
			sum.Add(standIns)
			sum.Add(flipped[i : i+1])
		}
	}
	return sum.List()
}

// Remove returns the noise as the sums see it. The detectors keep their numbers, and no error flips one that is given up.
func (g *Gauges) Remove(n *Noise, stop *interrupt.Line) *Noise {
	if len(g.StandIns) == 0 {
		return n
	}
	summed := *n
	summed.Errors, summed.Gauges = sparse.Lists{}, nil
	var sum sparse.Sum
	for e := range int32(n.Errors.Len()) {
		stop.Poll()
		summed.Errors.AddList(g.replace(n.Errors.Of(e), &sum))
	}
	return &summed
}
