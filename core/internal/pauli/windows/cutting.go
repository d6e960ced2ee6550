package windows

import (
	"reflect"
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
	"qpeel/core/tanner"
)

// Part is the model of a window: its checks, and the errors that start at those. It has an event that flips each check,
// and then the events that hint at its errors.
type Part struct {
	*noise.Model
	// IsCutOff marks the errors that lead out of the far end. They have lost their checks there, and their observables.
	IsCutOff []bool
}

// Layout is a model cut into windows. Any number of goroutines may share one.
type Layout struct {
	windows []window
	parts   int
	checks  *tanner.Graph
	sources *noise.Sources
	placeOf []int32
	// flips lists the places of the checks that each event flips. It ends with the last event that flips any.
	flips sparse.Lists
}

type window struct {
	span
	// part is the number of its Part, which other windows may share.
	part int
	// inWhole has the model's number for each of the part's errors, or Dropped for one that is cut off.
	inWhole []int32
	// cutOff has each of the model's errors that is cut off, and the part's error that it became.
	cutOff [][2]int32
	// The errors before firstBuffered start in the commit region.
	firstBuffered int32
	runs          []run
}

// Windows counts them.
func (l *Layout) Windows() int { return len(l.windows) }

// cutter is the scratch space of Cut and Buffer.
type cutter struct {
	model *noise.Model
	levels
	// local has each error's number in the window that is being cut.
	local []int32
	// recent has the last few windows that needed a Part of their own.
	recent []cutWindow
}

// mostRecent is the longest period, in windows, that is noticed.
const mostRecent = 4

type cutWindow struct {
	part   Part
	window window
}

// Cut returns nil if the model is too short for windows with that buffer, or if the buffer is 0.
//
// It gives addPart the parts in the order of their numbers. Windows that are alike share one, as a circuit's rounds repeat.
// So the windows of a long circuit take the memory of a few, and stay in the cache.
func Cut(model *noise.Model, buffer int, addPart func(Part), stop *interrupt.Line) *Layout {
	if buffer == 0 {
		return nil
	}
	c := cutter{model: model, levels: findLevels(model.Checks)}
	spans := c.spans(buffer)
	if spans == nil {
		return nil
	}
	c.local = memory.Make[int32](model.Checks.Variables())
	l := &Layout{checks: model.Checks, sources: model.Sources, placeOf: c.placeOf, flips: c.flipsAsPlaces()}
	var eventsOf sparse.Lists
	eventsOf.Transpose(c.windowsOfHints(spans), len(spans))
	for i, span := range spans {
		stop.Poll()
		w, events := window{span: span}, eventsOf.Of(int32(i))
		part := c.cutErrors(&w)
		c.cutEvents(&w, part, events)
		if !c.shareRecent(&w, part) {
			w.part, l.parts = l.parts, l.parts+1
			c.recent = append(c.recent[max(0, len(c.recent)+1-mostRecent):], cutWindow{part, w})
			addPart(part)
		}
		l.windows = memory.Append(l.windows, w)
	}
	return l
}

func (c *cutter) flipsAsPlaces() (flips sparse.Lists) {
	for event := int32(0); len(flips.Index) < len(c.model.Flips.Index); event++ {
		for _, check := range c.model.Flips.Of(event) {
			flips.Add(c.placeOf[check])
		}
		flips.End()
	}
	return flips
}

// windowsOfHints lists, for each event, the windows that have an error at which it hints.
func (c *cutter) windowsOfHints(spans []span) (lists sparse.Lists) {
	// Each place is in the commit region of one window, and may be in the buffer of the one before.
	committer := memory.Make[int32](len(c.order))
	for i, span := range spans {
		for place := span.start; place < span.buffer; place++ {
			committer[place] = int32(i)
		}
	}
	lastListed := memory.Filled[int32](nil, len(spans), noise.Dropped)
	for event := range int32(c.model.Hints.Len()) {
		for _, j := range c.model.Hints.Of(event) {
			place := c.startOf[j]
			if place == noise.Dropped {
				continue
			}
			for i := committer[place]; i >= 0 && place < spans[i].end; i-- {
				if lastListed[i] != event {
					lastListed[i] = event
					lists.Add(i)
				}
			}
		}
		lists.End()
	}
	return lists
}

// cutErrors returns a window's part, with no events yet. Errors that look alike once they are cut off become one.
func (c *cutter) cutErrors(w *window) Part {
	graph, part, cutOff := c.model.Checks, Part{Model: &noise.Model{}}, map[uint64]int32{}
	columns, flips := sparse.Lists{Start: []int32{0}}, sparse.Lists{Start: []int32{0}}
	var own []int32
	for place := w.start; place < w.end; place++ {
		for _, j := range graph.VariablesOf(c.order[place]) {
			if c.startOf[j] != place {
				continue
			}
			own = own[:0]
			for _, check := range graph.ChecksOf(j) {
				if c.placeOf[check] < w.end {
					own = append(own, c.placeOf[check]-w.start)
				}
			}
			inWhole, isCutOff := j, len(own) < len(graph.ChecksOf(j))
			if c.local[j] = int32(columns.Len()); isCutOff {
				if twin, exists := cutOff[noise.LabelOf(own)]; exists {
					c.local[j], part.Rates[twin] = twin, noise.OneOf(part.Rates[twin], c.model.Rates[j])
					w.cutOff = memory.Append(w.cutOff, [2]int32{j, twin})
					continue
				}
				cutOff[noise.LabelOf(own)], inWhole = c.local[j], noise.Dropped
				w.cutOff = memory.Append(w.cutOff, [2]int32{j, c.local[j]})
			}
			if columns.AddList(own); isCutOff || c.model.Observables == nil {
				flips.End()
			} else {
				flips.AddList(c.model.Observables.ChecksOf(j))
			}
			part.Rates, part.IsCutOff = memory.Append(part.Rates, c.model.Rates[j]), memory.Append(part.IsCutOff, isCutOff)
			if w.inWhole = memory.Append(w.inWhole, inWhole); place < w.buffer {
				w.firstBuffered++
			}
		}
	}
	if part.Checks = noise.MatrixOf(int(w.end-w.start), columns); c.model.Observables != nil {
		part.Observables = noise.MatrixOf(c.model.Observables.Checks(), flips)
	}
	return part
}

// cutEvents takes the model's events that hint at the window's errors.
func (c *cutter) cutEvents(w *window, part Part, events []int32) {
	for check := range w.end - w.start {
		part.Flips.AddList([]int32{check})
		part.Hints.End()
	}
	for _, event := range events {
		for i, j := range c.model.Hints.Of(event) {
			if w.start <= c.startOf[j] && c.startOf[j] < w.end {
				part.Hints.Add(c.local[j])
				part.HintRates = memory.Append(part.HintRates, c.model.HintRates[int(c.model.Hints.Start[event])+i])
			}
		}
		part.Flips.End()
		part.Hints.End()
	}
	w.runs = runsOf(events, w.end-w.start)
}

// shareRecent gives the window the part of a recent one, and reports whether there is one that is the same.
func (c *cutter) shareRecent(w *window, part Part) bool {
	for _, known := range c.recent {
		if reflect.DeepEqual(known.part, part) {
			w.part = known.window.part
			for i, r := range known.window.runs[:min(len(known.window.runs), len(w.runs))] {
				if slices.Equal(r.local, w.runs[i].local) {
					w.runs[i].local = r.local
				}
			}
			return true
		}
	}
	return false
}
