package lockstep

import (
	"qpeel/core/internal/linear/fastest"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/tanner"
)

// losses is the scratch space for counting lost logicals.
type losses struct {
	flips  []simd.Sum // by observable, for some of the symbols
	byWay  gf2.Matrix // what each undetectable error does to each observable
	spread gf2.Span
}

// CountLost takes lanes that have been peeled. For some with large stopping sets it visits the set, with the rank of the
// observable flips that undetectable errors on it can cause. It returns those lanes, and changes none.
func (s *Solver) CountLost(lanes simd.Mask, observables *tanner.Graph, visit func(lane int, stoppingSet gf2.Vector, lost int)) simd.Mask {
	if !s.methods.Has(fastest.Symbols) {
		return simd.Mask{}
	}
	s.openTrial(lanes)
	large, erased := s.largeAmong(lanes)
	if !s.usesSymbols(large, erased) {
		return simd.Mask{}
	}
	s.copyToTrial(large)
	clear(s.trial.Syndrome.Data)
	noted := s.takeNotes(large)
	clear(s.trial.Erased.Data)
	return s.eachReplayed(noted, func(lane int, stoppingSet gf2.Vector) {
		visit(lane, stoppingSet, s.losses.count(s.symbols.replayer, observables))
	})
}

// count writes each observable in terms of the symbols, and applies that to each solution with no syndrome.
func (l *losses) count(r *replayer, observables *tanner.Graph) int {
	kernel, words, k := r.least.Kernel(), len(r.least.Solution), observables.Checks()
	if len(kernel) == 0 {
		return 0
	}
	ways := len(kernel) / words
	l.byWay.Reset(ways, k)
	for w := 0; w < words; w += 2 {
		l.flips = memory.Zeroed(l.flips, k)
		for i, sum := range r.sums[w/2*len(r.steps):][:len(r.steps)] {
			for _, o := range observables.ChecksOf(int32(r.steps[i].Variable)) {
				l.flips[o][0] ^= sum[0]
				l.flips[o][1] ^= sum[1]
			}
		}
		for way := range ways {
			symbols, row := kernel[way*words+w:way*words+min(w+2, words)], l.byWay.Row(way)
			for o := range l.flips {
				row.Add(o, symbols.Dot(l.flips[o][:]))
			}
		}
	}
	l.spread.Reset(k)
	for way := range ways {
		l.spread.Insert(l.byWay.Row(way))
	}
	return l.spread.Rank()
}
