package css

import (
	"math/bits"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/linear/inactivation"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/tanner"
)

// Dense elimination reduces a product code of quickDenseBits in under a second, and of mostDenseBits in several.
const (
	quickDenseBits = 1 << 29
	mostDenseBits  = 1 << 33
)

// Logicals returns k logical operators of each type, paired: hz·lxᵀ = 0, hx·lzᵀ = 0 and lx·lzᵀ = I. Which basis
// it picks may change between releases. cancelled may be nil; see decode.Options, whose errors this shares.
func Logicals(hx, hz *tanner.Graph, cancelled func() bool) (lx, lz *tanner.Graph, err error) {
	defer interrupt.Catch(&err)
	if err := CheckCommute(hx, hz); err != nil {
		return nil, nil, err
	}
	stop := &interrupt.Line{Cancelled: cancelled}
	if lz, err = kernelModulo(hx, hz, stop); err != nil {
		return nil, nil, err
	}
	if lx, err = kernelModulo(hz, hx, stop); err != nil {
		return nil, nil, err
	}
	if lx, err = pair(lx, lz, stop); err != nil {
		return nil, nil, err
	}
	return lx, lz, nil
}

// kernelModulo returns a basis of the kernel of checks modulo the rows of stabilizers. Each class has exactly one
// member that is zero on a largest independent set of the stabilizers' columns, so those are left out.
func kernelModulo(checks, stabilizers *tanner.Graph, stop *interrupt.Line) (*tanner.Graph, error) {
	n := checks.Variables()
	var rest gf2.System
	rest.Reset(checks.Checks(), n, checks.Edges())
	rest.Start, rest.Index = rest.Start[:1], rest.Index[:0]
	qubits := memory.Make[int32](n)[:0]
	for v, leftOut := range independentColumns(stabilizers, n-checks.Checks()-stabilizers.Checks(), stop) {
		if !leftOut {
			qubits = append(qubits, int32(v))
			rest.Index = append(rest.Index, checks.ChecksOf(int32(v))...)
			rest.Start = append(rest.Start, int32(len(rest.Index)))
		}
	}

	var groups [][]uint64
	k := 0
	inactivation.NewSolver(stop).Kernel(&rest, func(words []uint64, count int) {
		groups, k = append(groups, append(memory.Make[uint64](len(words))[:0], words...)), k+count
	})
	return reduceFromTheRight(groups, k, qubits, n, stop)
}

// reduceFromTheRight makes the basis independent of how it was found, so that a product code's two bases come out
// paired already. Bit i of groups[g][j] is qubit qubits[j] of vector 64g+i.
func reduceFromTheRight(groups [][]uint64, k int, qubits []int32, n int, stop *interrupt.Line) (*tanner.Graph, error) {
	last := len(qubits) - 1
	mirrored := gf2.Matrix{Stop: stop}
	mirrored.Reset(k, len(qubits))
	for g, words := range groups {
		for j, word := range words {
			for ; word != 0; word &= word - 1 {
				mirrored.Row(64*g + bits.TrailingZeros64(word)).Flip(last - j)
			}
		}
	}
	mirrored.Reduce(len(qubits))
	var basis rowWriter
	for i := range k {
		basis.add(mirrored.Row(i))
	}
	for i, j := range basis.index {
		basis.index[i] = qubits[last-int(j)]
	}
	return basis.graph(n)
}

// independentColumns marks a largest independent set of columns. The leftmost such set gives a product code its
// light, textbook logicals, which are cheap to predict, but it takes dense elimination to find. A large code
// is worth that only if it has many logicals; it has at least leastLogicals.
func independentColumns(h *tanner.Graph, leastLogicals int, stop *interrupt.Line) []bool {
	if size := int64(h.Checks()) * int64(h.Variables()); size > mostDenseBits || size > quickDenseBits && leastLogicals < 64 {
		transposed := gf2.System{RHS: memory.Make[gf2.Affine](h.Variables())}
		transposed.Start, transposed.Index = h.Rows()
		return inactivation.NewSolver(stop).IndependentRows(&transposed)
	}
	dense := gf2.Matrix{Stop: stop}
	dense.Reset(h.Checks(), h.Variables())
	for c := range h.Checks() {
		for _, v := range h.VariablesOf(int32(c)) {
			dense.Row(c).Flip(int(v))
		}
	}
	dense.Reduce(h.Variables())
	independent := memory.Make[bool](h.Variables())
	for _, v := range dense.Pivots {
		independent[v] = true
	}
	return independent
}

// pair multiplies lx by the inverse of lx·lzᵀ, by reducing [lx·lzᵀ | lx].
func pair(lx, lz *tanner.Graph, stop *interrupt.Line) (*tanner.Graph, error) {
	k, n := lx.Checks(), lx.Variables()
	left := gf2.Words(k)
	both := gf2.Matrix{Stop: stop}
	both.Reset(k, 64*left+n)
	for i := range k {
		stop.Poll()
		row := both.Row(i)
		for _, v := range lx.VariablesOf(int32(i)) {
			row[left:].Flip(int(v))
			for _, j := range lz.ChecksOf(v) {
				row.Flip(int(j))
			}
		}
	}
	if both.Reduce(k) != k {
		panic("the logicals don't pair")
	}
	partner := memory.Make[int](k)
	for i, j := range both.Pivots {
		partner[j] = i
	}
	var paired rowWriter
	for _, i := range partner {
		paired.add(both.Row(i)[left:])
	}
	return paired.graph(n)
}

// rowWriter collects packed rows into a sparse matrix.
type rowWriter struct{ ends, index []int32 }

func (w *rowWriter) add(row gf2.Vector) {
	if most := len(w.index) + 64*len(row); most > cap(w.index) {
		w.index = append(memory.Resize([]int32(nil), most)[:0], w.index...)
	}
	w.index = row.AppendOnes(w.index)
	w.ends = append(w.ends, int32(len(w.index)))
}

func (w *rowWriter) graph(columns int) (*tanner.Graph, error) {
	return tanner.New(columns, append([]int32{0}, w.ends...), w.index)
}
