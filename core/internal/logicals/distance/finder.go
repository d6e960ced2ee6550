package distance

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"qpeel/core/internal/logicals"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// finder narrows the bounds of a Result.
type finder struct {
	*Faults
	Result
	stop   *interrupt.Line
	random *rand.Rand
	// columns has one for each error.
	columns []logicals.Column
	// isObserved marks the detectors of the observables' basis, once boundFromBelow has run.
	isObserved []bool
	sum        sparse.Sum
}

func newFinder(fs *Faults, stop *interrupt.Line) *finder {
	return &finder{Faults: fs, stop: stop, random: rand.New(rand.NewPCG(1, 1)), columns: columnsOf(fs.errors.Lists, fs.detectors)}
}

func columnsOf(errors sparse.Lists, detectors int) []logicals.Column {
	columns := memory.Make[logicals.Column](errors.Len())
	for e := range columns {
		columns[e] = logicals.ColumnOf(errors.Of(int32(e)), detectors, logicals.EvenCost)
	}
	return columns
}

// source is an error of one part of a fault.
type source struct{ fault, part, error int32 }

// logicalAmong returns a logical that some of the faults make if all happen in one shot, or nil. Every upper bound passes
// through here. It is Gaussian elimination, in which each sum also lists the errors that it was made from, after the observables.
func (f *finder) logicalAmong(faults []int32) []Use {
	var sources []source
	firstTag, pivots, earliest := int32(f.detectors+f.observables), map[int32][]int32{}, f.earliest(faults)
	for _, fault := range faults {
		for part := f.first[fault]; part < f.first[fault+1]; part++ {
			if earliest[f.parts[part].Owner].fault != fault {
				continue
			}
			for _, e := range f.errorsOf.Of(part) {
				f.stop.Poll()
				sum := f.sum.Of(f.errors.Of(e), []int32{firstTag + int32(len(sources))})
				for sources = memory.Append(sources, source{fault, part, e}); pivots[sum[0]] != nil; {
					sum = f.sum.Of(sum, pivots[sum[0]])
				}
				if int(sum[0]) < f.detectors {
					pivots[sum[0]] = append(memory.Make[int32](len(sum))[:0], sum...)
				} else if sum[0] < firstTag {
					var used []source
					tags, _ := slices.BinarySearch(sum, firstTag)
					for _, tag := range sum[tags:] {
						used = memory.Append(used, sources[tag-firstTag])
					}
					return f.usesOf(used)
				}
			}
		}
	}
	return nil
}

// usesOf adds up the errors of each fault.
func (fs *Faults) usesOf(sources []source) (uses []Use) {
	slices.SortStableFunc(sources, func(a, b source) int { return cmp.Compare(a.fault, b.fault) })
	for _, s := range sources {
		if len(uses) == 0 || uses[len(uses)-1].Fault != s.fault {
			uses = memory.Append(uses, Use{Fault: s.fault})
		}
		last := &uses[len(uses)-1]
		if last.Flipped = sparse.AppendSum(nil, last.Flipped, fs.errors.Of(s.error)); fs.parts[s.part].IsRival {
			last.ByRival = sparse.AppendSum(nil, last.ByRival, fs.errors.Of(s.error))
		}
	}
	return uses
}

// strike is when a fault strikes an owner.
type strike struct{ fault, time int32 }

// earliest returns, for each owner that some faults strike, the one that has its effect.
func (fs *Faults) earliest(faults []int32) map[int32]strike {
	earliest := map[int32]strike{}
	for _, fault := range faults {
		for _, p := range fs.partsOf(fault) {
			if other, isStruck := earliest[p.Owner]; !isStruck || p.Time < other.time {
				earliest[p.Owner] = strike{fault, p.Time}
			}
		}
	}
	return earliest
}

func faultsOf(logical []Use) []int32 {
	faults := memory.Make[int32](len(logical))
	for i, use := range logical {
		faults[i] = use.Fault
	}
	return faults
}

func shuffle[T any](random *rand.Rand, list []T) {
	random.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
}

// ruleOut proves, if nothing was found, that not even all errors together make a logical.
func (f *finder) ruleOut() {
	if f.Logical != nil {
		return
	}
	pivots := memory.Make[[]int32](f.detectors)
	for e := range int32(len(f.columns)) {
		sum := f.errors.Of(e)
		for ; len(sum) > 0 && int(sum[0]) < f.detectors && pivots[sum[0]] != nil; f.stop.Poll() {
			sum = f.sum.Of(sum, pivots[sum[0]])
		}
		if len(sum) > 0 && int(sum[0]) >= f.detectors {
			return
		} else if len(sum) > 0 {
			pivots[sum[0]] = append(memory.Make[int32](len(sum))[:0], sum...)
		}
	}
	f.AtLeast = 0
}
