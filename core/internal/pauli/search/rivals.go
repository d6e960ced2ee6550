package search

import (
	"cmp"
	"math/bits"
	"slices"

	"qpeel/core/internal/pauli/gaps"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

const (
	// An effort of 1 makes rivalPasses, each with other priors, and each further effort adds one.
	rivalPasses, rivalsInAPass = 4, 4
	// After more iterations belief propagation is sure of the answer, and its ranking says less about what else could be.
	rivalIterations = 3
)

// rivals finds those of all observables at once. In a basis that holds the answer, every other column closes one cycle, and
// some of those are logicals. The ones that add least to the answer's cost are then made cheaper, each in a region around it.
type rivals struct {
	*matrix
	passes int
}

// Each implements gaps.Rivals.
func (r *rivals) Each() int { return r.passes * rivalsInAPass }

// NewFinder implements gaps.Rivals.
func (r *rivals) NewFinder(stop *interrupt.Line) gaps.Finder {
	f := &finder{rivals: r, work: passes{stop: stop, region: region{stop: stop}}}
	f.work.turnTo(r.matrix, noise.NewReader(r.table))
	return f
}

type finder struct {
	*rivals
	work passes
	// A column's cycle flips its own observables, and the offsets of its checks.
	offsets        []uint64
	cycles         []cycle
	order, logical []int32
}

// cycle is a logical, by the column that closes it. loss is what it adds to the answer's cost.
type cycle struct {
	column int32
	flips  uint64
	loss   int64
}

func (f *finder) Find(shots []*noise.Shot, found []noise.Shot) {
	p := &f.work
	for group := range slices.Chunk(shots, lanes) {
		for pass := range f.passes {
			p.propagator.begin(pass)
			for lane, shot := range group {
				p.reader.Read(shot.Events, shot.Rates)
				p.propagator.load(lane, p.reader)
			}
			p.propagator.runTo(rivalIterations, p.stop)
			p.ranking.choose(rankedColumns * f.table.Checks.Checks() / 100)
			for lane, shot := range group {
				f.findFor(shot, lane, found[lane*f.Each()+pass*rivalsInAPass:][:rivalsInAPass])
			}
		}
		found = found[len(group)*f.Each():]
	}
}

// findFor finishes a pass for one shot. If the likeliest columns close no logical, it tries them all.
func (f *finder) findFor(shot *noise.Shot, lane int, found []noise.Shot) {
	p := &f.work
	problem := p.read(shot)
	if f.findCycles(problem, shot.Errors, p.ranking.likeliest(lane), enoughColumns*f.table.Checks.Checks()/100); len(f.cycles) == 0 {
		f.findCycles(problem, shot.Errors, p.ranking.all(lane), len(problem.costs)+len(shot.Errors))
	}
	for i := range found {
		rival := &found[i]
		if rival.IsSolved = i < len(f.cycles); rival.IsSolved {
			f.logical = p.basis.cycle(f.cycles[i].column, f.logical[:0])
			rival.Errors = sumOf(rival.Errors, shot.Errors, f.logical)
			rival.Errors = p.region.refine(f.matrix, problem, &p.ranking, lane, rival.Errors, f.logical)
			p.reader.Verify(rival.Errors)
		}
	}
}

// sumOf overwrites to with the columns that are in just one of two lists.
func sumOf(to, a, b []int32) []int32 {
	to = append(append(memory.Reserve(to[:0], len(a)+len(b)), a...), b...)
	slices.Sort(to)
	odd := to[:0]
	for _, j := range to {
		if len(odd) > 0 && odd[len(odd)-1] == j {
			odd = odd[:len(odd)-1]
		} else {
			odd = append(odd, j)
		}
	}
	return odd
}

// findCycles makes a basis of the answer and of enough of the likeliest columns. It lists the cheapest logicals that those
// close, and no two that flip the same observables.
func (f *finder) findCycles(shot *problem, answer, likeliest []int32, enough int) {
	b := &f.work.basis
	f.order = append(append(memory.Reserve(f.order[:0], len(answer)+len(likeliest)), answer...), likeliest...)
	b.eliminate(shot, f.order, enough)
	f.findOffsets()
	f.cycles = f.cycles[:0]
	for _, columns := range [2][]int32{shot.free, likeliest} {
		for _, j := range columns {
			if flips := f.cycleFlips(j); flips != 0 && shot.costs[j] != noise.Never && !b.look(j) {
				f.offer(cycle{j, flips, -b.saving(shot.costs[j])})
			}
		}
	}
}

// offer keeps the list sorted, the cheapest first.
func (f *finder) offer(c cycle) {
	switch same := slices.IndexFunc(f.cycles, func(other cycle) bool { return other.flips == c.flips }); {
	case same < 0:
		f.cycles = memory.Append(f.cycles, c)
	case c.loss < f.cycles[same].loss:
		f.cycles[same] = c
	default:
		return
	}
	slices.SortStableFunc(f.cycles, func(a, b cycle) int { return cmp.Compare(a.loss, b.loss) })
	f.cycles = f.cycles[:min(len(f.cycles), rivalsInAPass)]
}

func (f *finder) cycleFlips(j int32) uint64 {
	flips := f.flips[j]
	for _, c := range f.columns.Of(j) {
		flips ^= f.offsets[c]
	}
	return flips
}

// findOffsets chooses them so that no column of the basis flips anything. The parity of a free slot may be odd on the free
// columns after it, so those come in their order. That of any other slot is odd on its own column alone.
func (f *finder) findOffsets() {
	b := &f.work.basis
	f.offsets = memory.Zeroed(f.offsets, len(b.columnIn))
	cancel := func(slot int32) {
		if flips := f.cycleFlips(b.columnIn[slot]); flips != 0 {
			for w, word := range b.parity(slot) {
				for ; word != 0; word &= word - 1 {
					f.offsets[64*w+bits.TrailingZeros64(word)] ^= flips
				}
			}
		}
	}
	for _, slot := range b.freeSlots {
		cancel(slot)
	}
	for slot := range int32(len(b.columnIn)) {
		if b.open.Bit(int(slot)) == 0 {
			cancel(slot)
		}
	}
}
