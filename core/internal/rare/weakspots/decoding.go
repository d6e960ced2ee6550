package weakspots

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/search"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// decodingWork limits the starting columns. Each costs about the matrix's checks times its entries, and this much takes some
// ten seconds.
const decodingWork = 5e10

// decodingSearch finds the logicals that are too long to grow column by column, or whose errors flip too many detectors. It
// adds an observable to the checks, and decodes a syndrome in which only that check fires (Bravyi et al., arXiv:2308.07915).
type decodingSearch struct {
	*Faults
	stop *interrupt.Line
	// chosen lists the columns of the observables' basis.
	chosen []int32
	// placeOf has each column's place in chosen, or -1.
	placeOf []int32
}

// decodedLogicals starts from the least likely columns that flip an observable, and from the widest bursts, since annealing
// would miss their failures.
func (fs *Faults) decodedLogicals(stop *interrupt.Line) (found []logical) {
	f := decodingSearch{Faults: fs, stop: stop, placeOf: memory.Filled[int32](nil, len(fs.columns), -1)}
	var starts []int32
	entries := 0
	for j, c := range fs.columns {
		if slices.ContainsFunc(c.detectors, func(d int32) bool { return !fs.isObserved[d] }) {
			continue
		}
		if c.observables != 0 {
			starts = memory.Append(starts, int32(len(f.chosen)))
		}
		f.placeOf[j] = int32(len(f.chosen))
		f.chosen, entries = memory.Append(f.chosen, int32(j)), entries+len(c.detectors)
	}
	checks := 0
	for _, isObserved := range fs.isObserved {
		checks += gf2.Count(isObserved)
	}
	slices.SortStableFunc(starts, func(a, b int32) int { return cmp.Compare(f.column(b).cost(), f.column(a).cost()) })
	most := int(min(mostLogicals, decodingWork/float64(1+checks)/float64(1+entries)))
	starts = starts[:min(len(starts), most)]
	// Each bit of the hash is a sum of observables.
	var byBit [64][]int32
	for _, start := range starts {
		bit := bits.TrailingZeros64(f.column(start).observables)
		byBit[bit] = memory.Append(byBit[bit], start)
	}
	bursts, usedBits := slices.Clone(fs.bursts), 0
	for _, own := range byBit {
		usedBits += gf2.Count(len(own) > 0)
	}
	slices.SortStableFunc(bursts, func(a, b burst) int { return len(b.columns) - len(a.columns) })
	bursts = bursts[:min(len(bursts), most/max(1, usedBits))]
	for bit, own := range byBit {
		if len(own) > 0 {
			found = append(found, f.solve(bit, own, bursts)...)
		}
	}
	return found
}

func (f *decodingSearch) column(i int32) *column { return &f.columns[f.chosen[i]] }

// solve looks for one logical for each start and each burst, by decoding as if their columns were erased.
func (f *decodingSearch) solve(bit int, starts []int32, bursts []burst) (found []logical) {
	model := f.model(bit)
	checks, solver := int32(model.Checks.Checks()), search.NewPlan(model, 1, f.stop).NewSolver(f.stop)
	shots := memory.Make[noise.Shot](len(bursts) + len(starts))
	for i, b := range bursts {
		shots[i].Events = []int32{0}
		for _, j := range b.columns {
			if f.placeOf[j] >= 0 {
				shots[i].Events = memory.Append(shots[i].Events, checks+f.placeOf[j])
			}
		}
	}
	for i, start := range starts {
		shots[len(bursts)+i].Events = []int32{0, checks + start}
	}
	for group := range slices.Chunk(shots, noise.Group) {
		solver.Solve(group)
	}
	for i, shot := range shots {
		var l logical
		if i < len(bursts) {
			l = logical{burst: &bursts[i], cost: -math.Log(f.sites.Chance[bursts[i].fault])}
		}
		for _, e := range shot.Errors {
			if l.burst == nil || !slices.Contains(l.burst.columns, f.chosen[e]) {
				l.toggle(f.chosen[e], f.column(e).cost())
			}
		}
		if shot.IsSolved {
			found = memory.Append(found, l)
		}
	}
	return found
}

// model has the observables as check 0, and then the detectors.
func (f *decodingSearch) model(bit int) *noise.Model {
	checkOf, checks := memory.Make[int32](f.detectors), int32(1)
	for detector, isObserved := range f.isObserved {
		checkOf[detector], checks = checks, checks+int32(gf2.Count(isObserved))
	}
	columns, rates := sparse.Lists{Start: []int32{0}}, memory.Make[float64](len(f.chosen))
	for i := range rates {
		c := f.column(int32(i))
		if rates[i] = 1 / (1 + math.Exp(c.cost())); c.observables>>bit&1 != 0 {
			columns.Add(0)
		}
		for _, detector := range c.detectors {
			columns.Add(checkOf[detector])
		}
		columns.End()
	}
	model := noise.ErasureModel(noise.MatrixOf(int(checks), columns))
	model.Rates = rates
	return model
}
