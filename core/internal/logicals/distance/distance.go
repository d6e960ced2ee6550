// Package distance finds the fewest faults of a circuit that flip or hide a logical, and proves that no fewer do where it can.
//
// A fault here is a set of errors, any sum of which it may cause. So a Pauli error, an erasure and a lost atom are all alike.
// The upper bound is some faults that are checked to hide a logical. They come from a shortest cycle among the errors that are
// edges, or else from the searches of package logicals. The lower bound is a shortest cycle in a graph that lets each fault do
// all that it can, and perhaps more.
package distance

import (
	"slices"

	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// Faults lists what can go wrong.
type Faults struct {
	detectors, observables int
	// errors has each once, as a rising list in which observable k is detectors + k.
	errors sparse.Distinct
	// A fault has a part for each thing that it strikes, such as a site or an atom. Those of fault f are from first[f] up to
	// first[f+1], and errorsOf has a list for each.
	parts    []Part
	first    []int32
	errorsOf sparse.Lists
}

// Part is what a fault does to one thing.
type Part struct {
	// Of all the faults with parts of one Owner, only that with the lowest Time has any effect on it. An atom is lost only once, and
	// a channel has just one outcome.
	Owner, Time int32
	// IsRival marks what another fault would have done, which no report tells from this one.
	IsRival bool
}

// NewFaults returns an empty list.
func NewFaults(detectors, observables int) *Faults {
	return &Faults{detectors: detectors, observables: observables, first: []int32{0}}
}

// AddError gives the part that is being written one more error.
func (fs *Faults) AddError(flipped []int32) {
	if len(flipped) > 0 {
		fs.errorsOf.Add(fs.errors.Number(flipped))
	}
}

// EndPart closes a part of the fault that is being written.
func (fs *Faults) EndPart(p Part) {
	fs.errorsOf.End()
	fs.parts = memory.Append(fs.parts, p)
}

// EndFault closes a fault.
func (fs *Faults) EndFault() { fs.first = memory.Append(fs.first, int32(len(fs.parts))) }

func (fs *Faults) count() int32 { return int32(len(fs.first) - 1) }

func (fs *Faults) partsOf(fault int32) []Part { return fs.parts[fs.first[fault]:fs.first[fault+1]] }

// allErrorsOf lists those of all of a fault's parts. Some may come twice.
func (fs *Faults) allErrorsOf(fault int32) []int32 {
	return fs.errorsOf.Index[fs.errorsOf.Start[fs.first[fault]]:fs.errorsOf.Start[fs.first[fault+1]]]
}

// Use is a fault's share in a logical.
type Use struct {
	Fault int32
	// ByRival is the share of Flipped that comes from the parts with IsRival.
	Flipped, ByRival []int32
}

// Result is what is known of a distance.
type Result struct {
	// Logical has the fewest faults that were found, or none.
	Logical []Use
	// AtLeast is proved. It is 0 if it is proved that there is no logical.
	AtLeast int
}

// IsExact reports whether the bounds meet.
func (r Result) IsExact() bool { return r.AtLeast == len(r.Logical) }

// offer keeps a logical if it is the lightest so far. It may be nil.
func (r *Result) offer(logical []Use) {
	if logical != nil && (r.Logical == nil || len(logical) < len(r.Logical)) {
		r.Logical = logical
	}
}

// Find narrows the bounds as far as it can. The heuristics run only if the graphs leave the distance open, and then take some
// seconds on a large circuit. The same faults always give the same result.
func (fs *Faults) Find(stop *interrupt.Line) Result {
	f := newFinder(fs, stop)
	return f.run(f.boundFromBelow, f.followEdges, f.search, f.ruleOut)
}

// LowerBound is Find's AtLeast, without the time that the upper one takes.
func (fs *Faults) LowerBound(stop *interrupt.Line) int {
	f := newFinder(fs, stop)
	return f.run(f.boundFromBelow).AtLeast
}

// run tries each fault alone, and then takes the steps until the bounds meet.
func (f *finder) run(steps ...func()) Result {
	for fault := range f.count() {
		if f.stop.Poll(); slices.ContainsFunc(f.allErrorsOf(fault), func(e int32) bool { return f.columns[e].Observables != 0 }) {
			if f.offer(f.logicalAmong([]int32{fault})); f.Logical != nil {
				return Result{f.Logical, 1}
			}
			f.AtLeast = 2
		}
	}
	for _, step := range steps {
		if !f.IsExact() {
			step()
		}
	}
	return f.Result
}
