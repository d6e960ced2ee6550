package search

import (
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
	"qpeel/core/tanner"
)

// window is a stretch of a long matrix: some levels of checks, and the columns that start in them, cut off at the far end.
// Its first events flip its checks, one each.
type window struct {
	*matrix
	// kept has the number in the whole of each column whose answer is final, and otherwise Dropped.
	kept []int32
	// advance is the number here of the next window's first check.
	advance int32
}

// route sends an event of the whole to a window.
type route struct{ window, event int32 }

// windows is empty for a matrix that is solved whole.
type windows struct {
	list []window
	// The routes of event e start at firstRoute[e].
	firstRoute []int32
	routes     []route
}

type cutter struct {
	model *noise.Model
	flips []uint64
	levels
	// placeOf has each check's place in the order, and startOf the least of those for each column.
	placeOf, startOf []int32
	// local has each column's number in the window being cut.
	local []int32
}

func cutWindows(model *noise.Model, flips []uint64, stop *interrupt.Line) (w windows) {
	if model.Checks.Checks() <= wholeChecks {
		return w
	}
	c := cutter{model: model, flips: flips, levels: findLevels(model.Checks)}
	spans := c.spans()
	if spans == nil {
		return w
	}
	c.place()
	windowsOf := c.windowsOfEvents(spans)
	var eventsOf sparse.Lists
	eventsOf.Transpose(windowsOf, len(spans))
	w.firstRoute, w.routes = windowsOf.Start, memory.Make[route](len(windowsOf.Index))
	next := slices.Clone(windowsOf.Start)
	for i, span := range spans {
		stop.Poll()
		w.list = append(w.list, c.cut(span, eventsOf.Of(int32(i))))
		for local, event := range eventsOf.Of(int32(i)) {
			w.routes[next[event]] = route{int32(i), span.end - span.start + int32(local)}
			next[event]++
		}
	}
	return w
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

func (c *cutter) cut(s span, events []int32) window {
	part, w := &noise.Model{}, window{advance: s.kept - s.start}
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
	w.matrix = newMatrix(part, flips)
	return w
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
				if twin, exists := cutOff[labelOf(own)]; exists {
					c.local[j], part.Rates[twin] = twin, noise.OneOf(part.Rates[twin], c.model.Rates[j])
					continue
				}
				cutOff[labelOf(own)] = c.local[j]
			}
			columns.AddList(own)
			part.Rates, w.kept = memory.Append(part.Rates, c.model.Rates[j]), memory.Append(w.kept, j)
			if place >= s.kept {
				w.kept[len(w.kept)-1] = noise.Dropped
			}
			if c.flips != nil && len(own) < len(graph.ChecksOf(j)) {
				flips = memory.Append(flips, cutOffFlips)
			} else if c.flips != nil {
				flips = memory.Append(flips, c.flips[j])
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

// deal sorts a shot's events by window. Those of window i are then list i.
func (w *windows) deal(events []int32, dealt *sparse.Lists) {
	start, total := memory.Zeroed(dealt.Start, len(w.list)+2), 0
	for _, event := range events {
		for _, r := range w.routes[w.firstRoute[event]:w.firstRoute[event+1]] {
			start[r.window+2]++
			total++
		}
	}
	for i := 2; i < len(start); i++ {
		start[i] += start[i-1]
	}
	index := memory.Resize(dealt.Index, total)
	for _, event := range events {
		for _, r := range w.routes[w.firstRoute[event]:w.firstRoute[event+1]] {
			index[start[r.window+1]] = r.event
			start[r.window+1]++
		}
	}
	dealt.Start, dealt.Index = start[:len(w.list)+1], index
}
