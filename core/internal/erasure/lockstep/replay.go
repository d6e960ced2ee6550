package lockstep

import (
	"math"
	"math/bits"
	"unsafe"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/tanner"
)

const (
	// Every variable is padded to the same number of checks, so that must be small.
	mostGroups = 8
	// Padding goes to rows of no meaning, and to several so that one step need not wait for the one before.
	paddingRows = 16
	mostSymbols = 1 << 12
	sumBits     = 128
)

// replayer repeats one lane's peeling, in the order that its notes give (see symbols.go), with sums of symbols in place of bits.
// The checks that solved for no variable are then equations in the symbols. Its rows are the checks, then the rows for
// padding, and then one that holds each symbol.
type replayer struct {
	checks, groups, placeBits int
	targets                   []uint16
	variableAt                []uint16 // by check and Gray code

	order        *[1 << 16]simd.Step
	steps        []simd.Step // of the lane last solved
	stepOf       []uint16
	rows, sums   []simd.Sum
	symbols, one []int32
	least        gf2.Least
}

// newReplayer returns nil if the matrix doesn't fit the notes.
func newReplayer(graph *tanner.Graph, stop *interrupt.Line) *replayer {
	m, n, longest := graph.Checks(), graph.Variables(), mostChecks(graph.Transposed())
	r := &replayer{checks: m, groups: (mostChecks(graph) + 3) / 4, placeBits: bits.Len(uint(longest - 1)), least: gf2.Least{Stop: stop}}
	if r.groups > mostGroups || longest >= 1<<sweepShift || m+paddingRows+mostSymbols > math.MaxUint16 {
		return nil
	}
	r.targets, r.variableAt = memory.Make[uint16](4*r.groups*n), memory.Make[uint16](m<<r.placeBits)
	for v := range n {
		own := r.targets[4*r.groups*v:][:4*r.groups]
		for i := range own {
			own[i] = uint16(m + (v+i)%paddingRows)
		}
		for i, c := range graph.ChecksOf(int32(v)) {
			own[i] = uint16(c)
		}
	}
	for c := range m {
		for place, v := range graph.VariablesOf(int32(c)) {
			r.variableAt[c<<r.placeBits|place^place>>1] = uint16(v)
		}
	}
	r.order, r.stepOf = new([1 << 16]simd.Step), memory.Make[uint16](n)
	r.rows, r.symbols, r.one = memory.Aligned[simd.Sum](m+paddingRows+mostSymbols), memory.Make[int32](n), memory.Make[int32](mostSymbols)
	return r
}

func mostChecks(graph *tanner.Graph) (most int) {
	for v := range int32(graph.Variables()) {
		most = max(most, len(graph.ChecksOf(v)))
	}
	return most
}

// solve reports whether least now holds all the values that the lane's symbols can take.
func (r *replayer) solve(noted, isSymbol gf2.Vector) bool {
	notes := unsafe.Slice((*uint16)(unsafe.Pointer(&noted[0])), r.checks)
	if r.symbols = isSymbol.AppendOnes(r.symbols[:0]); len(r.symbols) > mostSymbols {
		return false
	}
	var spare []simd.Step
	spare, r.steps = r.sort(notes)
	r.express(notes, spare, r.steps)
	return r.least.Solve() && !r.least.IsTooFree
}

// symbolsThatAreOne gives the least solution, after solve.
func (r *replayer) symbolsThatAreOne(stoppingSet gf2.Vector) []int32 {
	r.chooseLeast(r.steps, stoppingSet)
	one, count := r.one, 0
	for i, v := range r.symbols {
		one[count] = v
		count += int(r.least.Solution.Bit(i))
	}
	return one[:count]
}

// sort returns the checks that gave no variable, and the steps in the order that they were taken, symbols first.
func (r *replayer) sort(notes []uint16) (spare, steps []simd.Step) {
	// Each quarter of the checks has its own counters, so that a count need not wait for the one before.
	var next [mostSweeps + 1][4]uint16
	quarter := len(notes) / 4
	a, b, c, d := notes[:quarter], notes[quarter:][:quarter], notes[2*quarter:][:quarter], notes[3*quarter:]
	for i := range a {
		next[sweepOf(a[i])][0]++
		next[sweepOf(b[i])][1]++
		next[sweepOf(c[i])][2]++
		next[sweepOf(d[i])][3]++
	}
	for _, note := range d[quarter:] {
		next[sweepOf(note)][3]++
	}
	spares, taken := 0, uint16(0)
	for sweep := 0; int(taken) < len(notes)+len(r.symbols); sweep++ {
		for q, count := range next[sweep] {
			next[sweep][q], taken = taken, taken+count
		}
		if sweep == 0 {
			spares, taken = int(taken), taken+uint16(len(r.symbols))
		}
	}
	order := r.order
	place := func(check, q int, note uint16) {
		at := &next[sweepOf(note)][q]
		order[*at] = simd.Step{Row: uint16(check), Variable: note}
		*at++
	}
	for i := range a {
		place(i, 0, a[i])
		place(quarter+i, 1, b[i])
		place(2*quarter+i, 2, c[i])
		place(3*quarter+i, 3, d[i])
	}
	for check := 4 * quarter; check < len(notes); check++ {
		place(check, 3, notes[check])
	}
	r.nameVariables(order[spares+len(r.symbols) : taken])
	for i, v := range r.symbols {
		order[spares+i] = simd.Step{Row: uint16(r.checks + paddingRows + i), Variable: uint16(v)}
	}
	return order[:spares], order[spares:taken]
}

func sweepOf(note uint16) uint16 { return note >> sweepShift & mostSweeps }

// nameVariables turns the note in each step into its variable.
func (r *replayer) nameVariables(steps []simd.Step) {
	variableAt, shift := r.variableAt, r.placeBits&15
	for i, step := range steps {
		steps[i].Variable = variableAt[int(step.Row)<<shift|int(uint8(step.Variable))]
	}
}

// express writes each step's variable and each spare check in terms of the symbols, sumBits of them at a time.
func (r *replayer) express(notes []uint16, spare, steps []simd.Step) {
	symbols := len(r.symbols)
	words, passes := gf2.Words(symbols+1), symbols/sumBits+1
	r.least.Reset(len(spare), words, symbols, symbols)
	r.sums = memory.Resize(r.sums, passes*len(steps))
	rows := r.rows[:r.checks+paddingRows+symbols]
	for pass := range passes {
		first := pass * sumBits
		if pass < passes-1 {
			clear(rows)
		} else {
			var constant [2]simd.Sum
			constant[1][symbols>>6&1] = 1 << (symbols & 63)
			setSyndrome(rows, notes, &constant)
		}
		for i := range min(sumBits, symbols-first) {
			rows[r.checks+paddingRows+first+i][i>>6] = 1 << (i & 63)
		}
		simd.Replay(rows, r.sums[pass*len(steps):], steps, r.targets, r.groups)
		for w := 2 * pass; w < min(2*pass+2, words); w++ {
			copyWord(r.least.Word(w), rows, spare, w&1)
		}
	}
}

// Inlined, these two loops would lose their registers.
//
//go:noinline
func copyWord(to []uint64, rows []simd.Sum, checks []simd.Step, word int) {
	for i, check := range checks[:len(to)] {
		to[i] = rows[check.Row][word&1]
	}
}

//go:noinline
func setSyndrome(rows []simd.Sum, notes []uint16, constant *[2]simd.Sum) {
	clear(rows[len(notes):])
	for c, note := range notes {
		rows[c] = constant[note>>syndromeBit]
	}
}

func (r *replayer) chooseLeast(steps []simd.Step, stoppingSet gf2.Vector) {
	if r.least.IsSettled() {
		return
	}
	stepOf, sums := r.stepOf, unsafe.Slice(&r.sums[0][0], 2*len(r.sums))
	for i, step := range steps {
		stepOf[step.Variable] = uint16(i)
	}
	for w := len(stoppingSet) - 1; w >= 0 && !r.least.IsSettled(); w-- {
		var places [64]int32
		first := len(places)
		for word := stoppingSet[w]; word != 0; word &= word - 1 {
			first--
			places[first&63] = 2 * int32(stepOf[64*w+bits.TrailingZeros64(word)])
		}
		r.least.PreferZero(sums, places[first:], 2*len(steps))
	}
}
