package sliding

import (
	"math"
	"reflect"
	"slices"

	"qpeel/core/internal/pauli/decompose"
	"qpeel/core/internal/pauli/fallback"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
	"qpeel/core/tanner"
)

// firstObservable is the number of observable 0 in a column, which lists its rows and then its observables.
const firstObservable = 1 << 30

// span is a window's cuts. Its commit region is from start up to buffer, and its buffer from there up to end.
type span struct{ start, buffer, end int32 }

// position counts detectors and reports.
type position struct{ detectors, reports int }

func (p position) plus(times int, step position) position {
	return position{p.detectors + times*step.detectors, p.reports + times*step.reports}
}

// part is a window's share of the matrices, for the checks of one basis. Its errors are committed. If there are Pauli errors it
// also has the other basis, whose checks only advise. Nothing is committed there, so that is open at both ends, and starts
// a little earlier.
type part struct {
	// first is where its inputs start in the circuit.
	first position
	shape
	// These have the chance of each of shape's errors, hints and causes.
	rates, hintRates, causeRates []float64
}

// shape is all of a part that is the same, to the bit, a period later.
//
// Its events are some detectors in a row, then one for each check that is carried in, and then conjunctions.
type shape struct {
	inputs position
	// isOwn marks the rows of its own basis. Those below committed lie before the buffer.
	isOwn     []bool
	committed int32
	// basisOf has that of each row, if there are Pauli errors.
	basisOf decompose.Bases
	// carriedIn counts the first of its own rows, which earlier windows may flip. carriedOut is the same for the next window.
	carriedIn, carriedOut int

	// erased has the columns that events erase, and errors all columns. Both are sorted.
	erased, errors sparse.Lists
	// flips lists the events that flip each row, and erasers those that erase each column.
	flips, erasers sparse.Lists
	// conditions has a list for each conjunction, and hints for each event, as decode.Circuit and decode.Noise take them.
	conditions, hints, causes sparse.Lists
	causeEvents               []int32
}

func (s *shape) events() int { return s.inputs.detectors + s.carriedIn + s.conditions.Len() }

// isLike reports whether two parts are the same, but for where they start. Their chances may differ by a share of slack.
func (p *part) isLike(other *part, slack float64) bool {
	isClose := func(a, b float64) bool { return math.Abs(a-b) <= slack*max(a, b) }
	return reflect.DeepEqual(p.shape, other.shape) && slices.EqualFunc(p.rates, other.rates, isClose) &&
		slices.EqualFunc(p.hintRates, other.hintRates, isClose) && slices.EqualFunc(p.causeRates, other.causeRates, isClose)
}

// cutter makes one part.
type cutter struct {
	*timeline
	span
	*part
	// isBasis marks the checks of the part's own basis.
	isBasis []bool
	// rowAt has the row of each place from earliest on, or noise.Dropped. checks has the check of each row.
	earliest      int32
	rowAt, checks []int32
	// needed has the circuit's events that the part reads, in rising order, and conjunctions the last of those.
	needed, conjunctions []int32
}

// cut takes the marks of the part's own basis.
func (t *timeline) cut(s span, isBasis []bool) *part {
	c := cutter{timeline: t, span: s, part: &part{}, isBasis: isBasis, earliest: s.start}
	if t.noise != nil {
		c.earliest = t.back(s.start)
	}
	c.cutRows()
	for _, check := range c.checks {
		c.need(t.erasures.SyndromeMap.VariablesOf(check))
	}
	erasedAs := c.cutColumns(&c.erased, t.erasures.Checks, t.erasures.Observables)
	for j := range erasedAs {
		c.need(t.erasures.ErasureMap.VariablesOf(j))
	}
	var errorAs map[int32]int32
	if t.noise != nil {
		errorAs = c.cutColumns(&c.errors, t.noise.Checks, t.noise.Observables)
		for j := range errorAs {
			c.need(t.noise.Hints.ChecksOf(j))
		}
	}
	c.cutEvents()
	c.cutFlips()
	c.cutErasers(erasedAs)
	if t.noise != nil {
		c.cutRates(errorAs)
		c.cutHints(errorAs)
	}
	return c.part
}

func (c *cutter) cutRows() {
	for place := c.earliest; place < c.end; place++ {
		check := c.checkAt[place]
		isOwn := c.isBasis[check]
		if isOwn && place < c.start || !isOwn && c.noise == nil {
			c.rowAt = memory.Append(c.rowAt, noise.Dropped)
			continue
		}
		c.rowAt, c.checks, c.isOwn = memory.Append(c.rowAt, int32(len(c.checks))), memory.Append(c.checks, check), memory.Append(c.isOwn, isOwn)
		if c.noise != nil {
			c.basisOf = memory.Append(c.basisOf, c.bases[check])
		}
		if place < c.buffer {
			c.committed++
		}
		if isOwn && place < c.spill[c.start] {
			c.carriedIn++
		}
		if isOwn && place >= c.buffer && place < c.spill[c.buffer] {
			c.carriedOut++
		}
	}
}

// cutColumns writes what is left of a matrix's columns, and returns which each of those became. Some become the same one.
func (c *cutter) cutColumns(columns *sparse.Lists, checks, observables *tanner.Graph) map[int32]int32 {
	var (
		distinct sparse.Distinct
		column   []int32
	)
	numbers := map[int32]int32{}
	add := func(j int32) {
		if _, isKnown := numbers[j]; !isKnown {
			if column = c.appendColumn(column[:0], checks.ChecksOf(j), observables.ChecksOf(j)); len(column) > 0 {
				numbers[j] = distinct.Number(column)
			}
		}
	}
	for _, check := range c.checks {
		c.stop.Poll()
		for _, j := range checks.VariablesOf(check) {
			add(j)
		}
	}
	// An error that flips only observables has no time, and changes no answer unless it is likelier than not.
	for k := int32(0); c.HasLikelyErrors && c.noise != nil && int(k) < observables.Checks(); k++ {
		for _, j := range observables.VariablesOf(k) {
			add(j)
		}
	}
	order, rank := memory.Make[int32](distinct.Len()), memory.Make[int32](distinct.Len())
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(a, b int32) int { return slices.Compare(distinct.Of(a), distinct.Of(b)) })
	for i, number := range order {
		rank[number] = int32(i)
		columns.AddList(distinct.Of(number))
	}
	for j, number := range numbers {
		numbers[j] = rank[number]
	}
	return numbers
}

// appendColumn appends what is left of one. An error that another window commits keeps only its part in the other basis.
func (c *cutter) appendColumn(column, checks, observables []int32) []int32 {
	first := int32(math.MaxInt32)
	for _, check := range checks {
		if c.isBasis[check] {
			first = min(first, c.placeOf[check])
		}
	}
	isOwn := first >= c.start && first < c.end || len(checks) == 0
	for _, check := range checks {
		if place := c.placeOf[check]; place >= c.earliest && place < c.end && (isOwn || !c.isBasis[check]) {
			if row := c.rowAt[place-c.earliest]; row != noise.Dropped {
				column = append(column, row)
			}
		}
	}
	slices.Sort(column)
	for i := 0; isOwn && i < len(observables); i++ {
		column = append(column, firstObservable+observables[i])
	}
	return column
}

// cutRates allows every error just after the start. Where most errors need a herald, what an earlier window has committed
// could otherwise leave a shot with no answer.
func (c *cutter) cutRates(errorAs map[int32]int32) {
	c.rates = memory.Make[float64](c.errors.Len())
	for _, j := range sortedKeys(errorAs) {
		c.rates[errorAs[j]] = noise.OneOf(c.rates[errorAs[j]], c.noise.Rates[j])
	}
	for j := range int32(len(c.rates)) {
		if row := c.errors.Of(j)[0]; row < firstObservable && c.isOwn[row] && c.placeOf[c.checks[row]] < c.spill[c.start] {
			c.rates[j] = max(c.rates[j], fallback.LeastRate)
		}
	}
}
