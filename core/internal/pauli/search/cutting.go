package search

import (
	"reflect"
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
	"qpeel/core/tanner"
)

type cutter struct {
	model *noise.Model
	flips []uint64
	levels
	// placeOf has each check's place in the order, and startOf the least of those for each column.
	placeOf, startOf []int32
	// local has each column's number in the window being cut.
	local []int32
	// recent has the last windows that were like none before them.
	recent []cutWindow
}

// mostRecent is the longest period, in windows, that is noticed.
const mostRecent = 4

type cutWindow struct {
	part   *noise.Model
	window window
}

// bufferOf returns the levels that the model's windows must look ahead, or 0 if it is solved whole.
func bufferOf(model *noise.Model, stop *interrupt.Line) int {
	if model.Checks.Checks() <= wholeChecks {
		return 0
	}
	c := cutter{model: model, levels: findLevels(model.Checks)}
	c.place()
	return c.bufferLevels(func(slab *noise.Model) [][]int32 { return LightLogicals(slab, stop) })
}

// cutWindows returns none for a matrix that is solved whole.
func cutWindows(model *noise.Model, flips []uint64, buffer int, stop *interrupt.Line) (windows []window) {
	if buffer == 0 {
		return nil
	}
	c := cutter{model: model, flips: flips, levels: findLevels(model.Checks)}
	c.place()
	spans := c.spans(buffer)
	if spans == nil {
		return nil
	}
	var eventsOf sparse.Lists
	eventsOf.Transpose(c.windowsOfEvents(spans), len(spans))
	for i, span := range spans {
		stop.Poll()
		windows = append(windows, c.cut(i, span, eventsOf.Of(int32(i))))
	}
	return windows
}

func (c *cutter) place() {
	graph := c.model.Checks
	c.placeOf, c.local = memory.Make[int32](graph.Checks()), memory.Make[int32](graph.Variables())
	c.startOf = memory.Filled[int32](nil, graph.Variables(), noise.Dropped)
	for place, check := range slices.Backward(c.order) {
		c.placeOf[check] = int32(place)
		for _, j := range graph.VariablesOf(check) {
			c.startOf[j] = int32(place)
		}
	}
}

func (c *cutter) windowsOfEvents(spans []span) (lists sparse.Lists) {
	// Each place is kept by one window, and the one before may look ahead to it.
	keeper := memory.Make[int32](len(c.order))
	for i, span := range spans {
		for place := span.start; place < span.kept; place++ {
			keeper[place] = int32(i)
		}
	}
	latest := memory.Filled[int32](nil, len(spans), noise.Dropped)
	for event := range int32(c.model.Flips.Len()) {
		touch := func(place int32) {
			for i := keeper[place]; i >= 0 && place < spans[i].end; i-- {
				if latest[i] != event {
					latest[i] = event
					lists.Add(i)
				}
			}
		}
		for _, check := range c.model.Flips.Of(event) {
			touch(c.placeOf[check])
		}
		for _, j := range c.model.Hints.Of(event) {
			if c.startOf[j] != noise.Dropped {
				touch(c.startOf[j])
			}
		}
		lists.End()
	}
	return lists
}

func (c *cutter) cut(number int, s span, events []int32) window {
	part, w := &noise.Model{}, window{twin: number, advance: s.kept - s.start, runs: runsOf(events, s.end-s.start)}
	flips := c.cutColumns(s, part, &w)
	for check := range s.end - s.start {
		part.Flips.AddList([]int32{check})
		part.Hints.End()
	}
	for _, event := range events {
		for _, check := range c.model.Flips.Of(event) {
			if place := c.placeOf[check]; s.start <= place && place < s.end {
				part.Flips.Add(place - s.start)
			}
		}
		for i, j := range c.model.Hints.Of(event) {
			if s.start <= c.startOf[j] && c.startOf[j] < s.end {
				part.Hints.Add(c.local[j])
				part.HintRates = memory.Append(part.HintRates, c.model.HintRates[int(c.model.Hints.Start[event])+i])
			}
		}
		part.Flips.End()
		part.Hints.End()
	}
	c.share(&w, part, flips)
	return w
}

// share gives a window its matrix, which is that of a recent one if they are alike, as a circuit's rounds are. Then the
// windows of a long circuit take the memory of a few, and stay in the cache.
func (c *cutter) share(w *window, part *noise.Model, flips []uint64) {
	for _, known := range c.recent {
		if reflect.DeepEqual(known.part, part) && slices.Equal(known.window.flips, flips) {
			w.matrix, w.twin = known.window.matrix, known.window.twin
			for i, r := range known.window.runs[:min(len(known.window.runs), len(w.runs))] {
				if slices.Equal(r.local, w.runs[i].local) {
					w.runs[i].local = r.local
				}
			}
			return
		}
	}
	w.matrix = newMatrix(part, flips)
	c.recent = append(c.recent[max(0, len(c.recent)+1-mostRecent):], cutWindow{part, *w})
}

// cutColumns gives part its matrix and rates. Columns that look alike once they are cut off become one.
func (c *cutter) cutColumns(s span, part *noise.Model, w *window) (flips []uint64) {
	graph, columns, cutOff := c.model.Checks, sparse.Lists{Start: []int32{0}}, map[uint64]int32{}
	var own []int32
	for place := s.start; place < s.end; place++ {
		for _, j := range graph.VariablesOf(c.order[place]) {
			if c.startOf[j] != place {
				continue
			}
			own = own[:0]
			for _, check := range graph.ChecksOf(j) {
				if c.placeOf[check] < s.end {
					own = append(own, c.placeOf[check]-s.start)
				}
			}
			if c.local[j] = int32(columns.Len()); len(own) < len(graph.ChecksOf(j)) {
				if twin, exists := cutOff[noise.LabelOf(own)]; exists {
					c.local[j], part.Rates[twin] = twin, noise.OneOf(part.Rates[twin], c.model.Rates[j])
					continue
				}
				cutOff[noise.LabelOf(own)] = c.local[j]
			}
			columns.AddList(own)
			whole, flip := j, uint64(0)
			if len(own) < len(graph.ChecksOf(j)) {
				whole, flip = noise.Dropped, cutOffFlips
			} else if c.flips != nil {
				flip = c.flips[j]
			}
			part.Rates, w.inWhole = memory.Append(part.Rates, c.model.Rates[j]), memory.Append(w.inWhole, whole)
			if c.flips != nil {
				flips = memory.Append(flips, flip)
			}
			if place < s.kept {
				w.kept++
			}
		}
	}
	transposed, err := tanner.New(int(s.end-s.start), columns.Start, columns.Index)
	if err != nil {
		panic(err) // only memory can be at fault, and interrupt.Catch knows that
	}
	part.Checks = transposed.Transposed()
	return flips
}
