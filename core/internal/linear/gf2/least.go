package gf2

import (
	"math/bits"
	"slices"

	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// MostFreedom bounds the dimension of the solutions among which Least chooses, as the work grows with its square. Only
// erasures well above the threshold have more.
const MostFreedom = 128

// Least solves dense equations in symbols, and then spends what freedom is left on making sums of symbols 0, in the
// caller's order. A sum has a bit for each symbol, and a higher one for its constant.
//
// Asking that of each unknown of a system, from the last to the first, gives its least solution as a binary number.
// That does not depend on which unknowns were made symbols, so solvers that choose differently agree.
type Least struct {
	Stop *interrupt.Line
	// Solution has each symbol's value, and the constant's bit set.
	Solution Vector
	// IsTooFree reports that there were more than MostFreedom free symbols. They are then all 0, for good.
	IsTooFree bool

	symbols, constant, words, height int
	equations, kernel, sliced        []uint64
	pivots                           []pivot
	isBound, sum                     Vector
	probes                           []probe
}

// fewVectors are faster to substitute one by one.
const fewVectors = 8

type pivot struct{ row, symbol int32 }

// probe is a word of a kernel vector that is not 0. Those of erased stabilizers have few.
type probe struct {
	word           uint64
	offset, isLast int32
}

// Reset makes room for that many equations, which start undefined, with sums of that many words.
func (l *Least) Reset(equations, words, symbols, constant int) {
	l.symbols, l.constant, l.words = symbols, constant, words
	l.height = (equations + simd.Quad - 1) / simd.Quad * simd.Quad
	l.equations, l.pivots = memory.Resize(l.equations, words*l.height), memory.Resize(l.pivots, equations)
}

// Word returns word w of each equation, to be filled in.
func (l *Least) Word(w int) []uint64 { return l.equations[w*l.height:][:len(l.pivots)] }

// Solve reports whether all the equations can be made 0.
func (l *Least) Solve() bool {
	equations, height, pivots := l.equations, l.height, l.pivots[:0]
	l.isBound = memory.Zeroed(l.isBound, l.words)
	for r := l.dropZeros() - 1; r >= 0; r-- {
		w, at := 0, r
		for at < len(equations) && equations[at] == 0 {
			w, at = w+1, at+height
		}
		if at >= len(equations) {
			continue
		}
		symbol := 64*w + bits.TrailingZeros64(equations[at])
		if symbol == l.constant {
			return false
		}
		if r&255 == 255 {
			l.Stop.Poll()
		}
		simd.Eliminate(equations[at-r:], height, r, 1<<(symbol&63))
		pivots = append(pivots, pivot{int32(r), int32(symbol)})
		l.isBound.Flip(symbol)
	}
	l.substitute(pivots)
	return true
}

// dropZeros moves the equations that say something to the front, and counts them.
func (l *Least) dropZeros() (count int) {
	if l.words == 1 {
		equations := l.Word(0)
		for _, word := range equations {
			equations[count] = word
			count += Count(word != 0)
		}
		return count
	}
	equations, height := l.equations, l.height
	for r := range l.pivots {
		var anyBit uint64
		for at := 0; at < len(equations); at += height {
			equations[at+count] = equations[at+r]
			anyBit |= equations[at+r]
		}
		count += Count(anyBit != 0)
	}
	return count
}

// substitute finds for the constant and for each free symbol the values that all symbols take if it alone is 1.
func (l *Least) substitute(pivots []pivot) {
	words, vectors := l.words, 1+l.symbols-len(pivots)
	if l.IsTooFree = vectors > 1+MostFreedom; l.IsTooFree {
		vectors = 1
	}
	room := Vector(memory.Zeroed(l.Solution[:cap(l.Solution)], (vectors+1)*words))
	all, row := room[:vectors*words], room[vectors*words:]
	all.Flip(l.constant)
	for w, at := 0, words; at < len(all); w++ {
		for free := ^l.isBound[w]; free != 0 && at < len(all); free, at = free&(free-1), at+words {
			all[at+w] = free & -free
		}
	}
	l.Solution, l.kernel, l.probes = all[:words], all[words:], l.probes[:0]
	if words > 1 && vectors > fewVectors {
		for first := 0; first < vectors; first += 64 {
			l.substituteSliced(pivots, all[first*words:min(first+64, vectors)*words])
		}
		return
	}
	for i, p := range slices.Backward(pivots) {
		if i&255 == 255 {
			l.Stop.Poll()
		}
		w, shift := int(p.symbol>>6), p.symbol&63
		if w == words-1 {
			for at, word := w, l.equations[w*l.height+int(p.row)]; at < len(all); at += words {
				all[at] |= uint64(bits.OnesCount64(all[at]&word)&1) << shift
			}
			continue
		}
		rest := row[w:]
		for j := range rest {
			rest[j] = l.equations[(w+j)*l.height+int(p.row)]
		}
		for at := w; at < len(all); at += words {
			all[at] |= uint64(rest.Dot(all[at:])) << shift
		}
	}
}

// substituteSliced takes up to 64 vectors at once, one to each bit of a word. Each starts with a single 1.
func (l *Least) substituteSliced(pivots []pivot, vectors Vector) {
	if len(pivots) == 0 {
		return
	}
	words, end := l.words, int(pivots[0].row)/simd.Quad*simd.Quad+simd.Quad
	l.sliced = memory.Zeroed(l.sliced, end+64*words)
	sums, values := l.sliced[:end], l.sliced[end:]
	for at, word := range vectors {
		if word != 0 {
			simd.AddWhere(sums, l.equations[at%words*l.height:], word, 1<<(at/words))
		}
	}
	for i, p := range slices.Backward(pivots) {
		if i&255 == 255 {
			l.Stop.Poll()
		}
		from := int(p.row) / simd.Quad * simd.Quad
		values[p.symbol] = sums[p.row]
		simd.AddWhere(sums[from:], l.equations[int(p.symbol>>6)*l.height+from:], 1<<(p.symbol&63), sums[p.row])
	}
	simd.Transpose(values, 1)
	for at := range vectors {
		vectors[at] |= values[at%words*64+at/words]
	}
}

// Kernel holds a basis of the differences between solutions, each as long as Solution.
func (l *Least) Kernel() Vector { return l.kernel }

// IsSettled reports whether only one solution is left.
func (l *Least) IsSettled() bool { return len(l.kernel) == 0 }

// PreferZero takes some sums in turn, and keeps only the solutions that make it 0, unless they all give it one value.
// A sum's words lie in pairs, the first at its place in sums and each other that much further on.
func (l *Least) PreferZero(sums []uint64, places []int32, apart int) {
	for len(places) > 0 && !l.IsSettled() {
		if len(l.probes) == 0 {
			l.listProbes(apart)
		}
		if places = places[l.firstOpen(sums, places):]; len(places) > 0 {
			l.sum = memory.Resize(l.sum, l.words)
			for w := range l.sum {
				l.sum[w] = sums[int(places[0])+w/2*apart+w&1]
			}
			l.makeZero(l.sum)
			l.Stop.Poll()
			places = places[1:]
		}
	}
}

func (l *Least) listProbes(apart int) {
	probes, count := memory.Resize(l.probes, len(l.kernel)+1), 0
	for at := 0; at < len(l.kernel); at += l.words {
		for w, word := range l.kernel[at : at+l.words] {
			probes[count] = probe{word, int32(w/2*apart + w&1), 0}
			count += Count(word != 0)
		}
		probes[count-1].isLast = 1
	}
	l.probes = probes[:count]
}

// firstOpen counts the sums before the first on which the solutions differ.
func (l *Least) firstOpen(sums []uint64, places []int32) int {
	for i, place := range places {
		var shared uint64 // of all the vectors so far, whose parities have been even
		for _, p := range l.probes {
			if shared ^= sums[place+p.offset] & p.word; int32(bits.OnesCount64(shared))&p.isLast != 0 {
				return i
			}
		}
	}
	return len(places)
}

func (l *Least) makeZero(sum Vector) {
	var chosen Vector
	for rest := Vector(l.kernel); len(rest) > 0; rest = rest[len(sum):] {
		switch vector := rest[:len(sum)]; {
		case vector.Dot(sum) == 0:
		case chosen == nil:
			chosen = vector
		default:
			vector.add(chosen)
		}
	}
	if l.Solution.Dot(sum) != 0 {
		l.Solution.add(chosen)
	}
	last := len(l.kernel) - len(sum)
	copy(chosen, l.kernel[last:])
	l.kernel, l.probes = l.kernel[:last], l.probes[:0]
}
