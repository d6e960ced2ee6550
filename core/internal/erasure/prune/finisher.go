package prune

import (
	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/tanner"
)

// Finisher is the peel.Finisher that prunes and peels, and hands what is still left to another.
type Finisher struct {
	stabilizers *tanner.Graph
	order       int
	next        peel.Finisher
	stop        *interrupt.Line

	stuck      *peel.Residual
	correction []uint8
	rows       []row
	dangling   []int32
	left       int // the number of variables still erased

	// Between shots, these two hold only zeros.
	columnOf []int32 // by the code's variable: its column plus 1 while it is erased
	erasedIn []int32 // by generator: how many of its variables are erased

	touched []int32 // the generators that meet the stopping set

	rest           *peel.Residual
	restCorrection []uint8
	syndrome       []uint8 // by the code's check
}

// row knows its last erased column without a search: it is the sum of them all.
type row struct {
	erased int32
	sum    int32 // the XOR of twice each erased column, with the residual syndrome in bit 0
}

// NewFinisher returns a finisher that looks for sums of up to order generators, which is 1 or 2. The rows of
// stabilizers must commute with the checks. If next is nil, a shot that stays stuck is given up.
func NewFinisher(checks, stabilizers *tanner.Graph, order int, next peel.Finisher, stop *interrupt.Line) *Finisher {
	f := &Finisher{
		stabilizers: stabilizers,
		order:       order,
		next:        next,
		stop:        stop,
		columnOf:    memory.Make[int32](checks.Variables()),
		erasedIn:    memory.Make[int32](stabilizers.Checks()),
		touched:     memory.Make[int32](stabilizers.Checks()),
	}
	if next != nil {
		f.rest, f.syndrome = peel.NewResidual(checks), memory.Make[uint8](checks.Checks())
	}
	return f
}

// Finish implements peel.Finisher.
func (f *Finisher) Finish(stuck *peel.Residual, correction []uint8) peel.Status {
	f.begin(stuck, correction)
	// The erasure only shrinks, so a stabilizer that is not inside it never will be: one pass finds them all.
	f.pruneGenerators()
	if f.order > 1 {
		f.prunePairs()
	}
	status := f.settle()
	if status == peel.GaveUp && f.next != nil {
		status = f.finishRest()
	}
	f.end()
	return status
}

func (f *Finisher) begin(stuck *peel.Residual, correction []uint8) {
	f.stuck, f.correction, f.left = stuck, correction, stuck.Columns()
	f.dangling = memory.Resize(f.dangling, stuck.Rows())
	f.rows = memory.Resize(f.rows, stuck.Rows())
	for r, bit := range stuck.RHS {
		f.rows[r] = row{sum: int32(bit)}
	}
	f.touched = f.touched[:0]
	for j, v := range stuck.Variables {
		f.columnOf[v] = int32(j) + 1
		for _, r := range stuck.Column(int32(j)) {
			f.rows[r].erased++
			f.rows[r].sum ^= int32(j) << 1
		}
		for _, g := range f.stabilizers.ChecksOf(v) {
			if f.erasedIn[g]++; f.erasedIn[g] == 1 {
				f.touched = append(f.touched, g)
			}
		}
	}
}

func (f *Finisher) end() {
	for _, v := range f.stuck.Variables {
		f.columnOf[v] = 0
	}
	for _, g := range f.touched {
		f.erasedIn[g] = 0
	}
}

// prune sets an erased variable to 0, and peels on from there.
func (f *Finisher) prune(v int32) {
	f.dangling = f.dangling[:0]
	f.resolve((f.columnOf[v] - 1) << 1)
	for next := 0; next < len(f.dangling); next++ {
		if dangling := f.rows[f.dangling[next]]; dangling.erased == 1 {
			f.resolve(dangling.sum)
		}
	}
}

// resolve takes twice a column, with its value in bit 0.
func (f *Finisher) resolve(sum int32) {
	j := sum >> 1
	v := f.stuck.Variables[j]
	f.correction[j], f.columnOf[v] = uint8(sum&1), 0
	f.left--
	for _, g := range f.stabilizers.ChecksOf(v) {
		f.erasedIn[g]--
	}
	for _, r := range f.stuck.Column(j) {
		f.rows[r].sum ^= sum
		if f.rows[r].erased--; f.rows[r].erased == 1 {
			f.dangling = append(f.dangling, r)
		}
	}
}

// settle says how the shot stands. Pruning loses no syndrome, so a check that can't be met now never could be.
func (f *Finisher) settle() peel.Status {
	status := peel.Solved
	for _, r := range f.rows {
		if r.sum&1 != 0 {
			if r.erased == 0 {
				return peel.Inconsistent
			}
			status = peel.GaveUp
		}
	}
	return status
}

// finishRest hands the smaller stopping set to the next finisher.
func (f *Finisher) finishRest() peel.Status {
	if f.left == f.stuck.Columns() {
		return f.next.Finish(f.stuck, f.correction)
	}
	rest := f.rest
	rest.Variables = rest.Variables[:0]
	for _, v := range f.stuck.Variables {
		if f.columnOf[v] != 0 {
			rest.Variables = append(rest.Variables, v)
		}
	}
	rest.Induce()
	for r, c := range f.stuck.Checks {
		f.syndrome[c] = uint8(f.rows[r].sum & 1)
	}
	for r, c := range rest.Checks {
		rest.RHS[r] = f.syndrome[c]
	}
	f.restCorrection = memory.Zeroed(f.restCorrection, f.left)
	status := f.next.Finish(rest, f.restCorrection)
	for j, v := range rest.Variables {
		f.correction[f.columnOf[v]-1] = f.restCorrection[j]
	}
	return status
}
