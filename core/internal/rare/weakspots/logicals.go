package weakspots

import (
	"cmp"
	"math"
	"slices"

	"qpeel/core/internal/logicals"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

const (
	// Each search may take some ten seconds.
	growingWork, decodingWork = 60 << 20, 5e10
	mostLogicals              = 2048
)

// logical is columns that together flip an observable and no detector.
type logical struct {
	columns []int32
	cost    float64
	// burst, unless nil, supplies the columns that are left out of the list.
	burst *burst
}

// lightLogicals returns the cheapest that either search meets, cheapest first. limit only cuts the growing search short: in a
// large circuit every logical is negligible by itself, and the lower bound still needs some.
func (fs *Faults) lightLogicals(limit float64, stop *interrupt.Line) (found []logical) {
	m := &logicals.Matrix{Columns: memory.Make[logicals.Column](len(fs.columns)), IsObserved: fs.isObserved}
	for j := range m.Columns {
		m.Columns[j] = fs.columns[j].Column
	}
	isKnown := map[uint64]bool{}
	add := func(columns []int32, b *burst) {
		l, key := logical{burst: b}, uint64(0)
		if b != nil {
			l.cost, key = -math.Log(fs.sites.Chance[b.fault]), noise.Label(-2-b.fault)
			columns = slices.DeleteFunc(columns, func(j int32) bool { return slices.Contains(b.columns, j) })
		}
		if key ^= noise.LabelOf(columns); !isKnown[key] {
			l.columns, l.cost = columns, l.cost+m.Cost(columns)
			isKnown[key], found = true, memory.Append(found, l)
		}
	}
	for _, columns := range m.Grow(limit, growingWork, stop) {
		add(columns, nil)
	}
	starts := columnStarts(m)
	burstStarts, bursts := fs.burstStarts(starts)
	for i, columns := range slices.Concat(m.NewDecoder(decodingWork, stop).Decode(burstStarts), m.NewDecoder(decodingWork, stop).Decode(starts)) {
		if columns != nil && i < len(bursts) {
			add(columns, bursts[i])
		} else if columns != nil {
			add(columns, nil)
		}
	}
	slices.SortStableFunc(found, func(a, b logical) int { return cmp.Compare(a.cost, b.cost) })
	return found[:min(len(found), mostLogicals)]
}

// columnStarts has the columns that flip an observable. The least likely come first, since annealing would miss their failures.
func columnStarts(m *logicals.Matrix) (starts []logicals.Start) {
	for j, c := range m.Columns {
		if c.Observables != 0 && m.IsInBasis(int32(j)) {
			starts = memory.Append(starts, logicals.Start{Free: []int32{int32(j)}, Observables: c.Observables})
		}
	}
	slices.SortStableFunc(starts, func(a, b logicals.Start) int { return cmp.Compare(m.Cost(b.Free), m.Cost(a.Free)) })
	return starts[:min(len(starts), mostLogicals)]
}

// burstStarts has the widest bursts first, each with every sum of observables that the columns' starts ask for.
func (fs *Faults) burstStarts(ofColumns []logicals.Start) (starts []logicals.Start, bursts []*burst) {
	var used uint64
	for _, start := range ofColumns {
		used |= start.Observables & -start.Observables
	}
	sorted := slices.Clone(fs.bursts)
	slices.SortStableFunc(sorted, func(a, b burst) int { return len(b.columns) - len(a.columns) })
	for i := 0; i < len(sorted) && len(starts) < mostLogicals; i++ {
		for left := used; left != 0; left &= left - 1 {
			starts, bursts = append(starts, logicals.Start{Free: sorted[i].columns, Observables: left}), append(bursts, &sorted[i])
		}
	}
	return starts, bursts
}
