package tableau

import (
	"slices"

	"qpeel/core/internal/program"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// Measure measures a product of terms on different qubits, and returns the lanes in which it is -1. A result that could be
// either is the one in wanted.
func (t *Tableau) Measure(terms []int32, wanted uint64) uint64 {
	t.Collapse(terms, wanted)
	return t.Read(terms)
}

// Collapse is the first half of Measure. It needs no echelon form, so it saves work to collapse all the products of a round
// before any is read. They must commute, and be read before anything else is done.
//
// In each lane, one generator that anticommutes with the product gives way to it, and is multiplied into the others. That is the
// one that starts last, so that the others still start where they did.
func (t *Tableau) Collapse(terms []int32, wanted uint64) {
	terms, negated := t.store(terms)
	found := t.findAnticommuting(terms)
	slices.SortFunc(found, func(a, b rowLanes) int { return int(b.row - a.row) })
	var random uint64
	p, dropped, mayMove := &t.product, phase{}, false
	for _, f := range found {
		own := &t.rows[f.row]
		if lanes := f.lanes & random; lanes != 0 {
			for e := own.first; e != 0; e = t.entries[e].nextInRow {
				t.entryIn[t.entries[e].column] = e
			}
			own.phase.high ^= t.addProduct(f.row, lanes)
			if own.phase.add(dropped, lanes); mayMove {
				t.unsettle(f.row)
			}
		}
		if lanes := f.lanes &^ random; lanes != 0 {
			start := len(t.movedFactors)
			dropped.set(t.takeOut(f.row, lanes), lanes)
			for _, moved := range t.movedFactors[start:] {
				p.multiply(moved.column, moved.x, moved.z)
			}
			t.movedFactors, random, mayMove = t.movedFactors[:start], random|lanes, mayMove || own.isUnsettled
		}
	}
	if random == 0 {
		return
	}
	p.clear()
	value := phaseOfProduct(terms, wanted^negated)
	if len(terms) == 1 {
		t.isolate(terms[0], value, random, unused)
	}
	for _, term := range terms {
		t.movedFactors = memory.Append(t.movedFactors, factor{term >> 2, everyLane(term) & random, everyLane(term>>1) & random})
	}
	t.moved = memory.Append(t.moved, movedRow{value, len(t.movedFactors)})
}

// Read is the second half of Measure. The product takes the place of any heavier generator that it meets.
func (t *Tableau) Read(terms []int32) uint64 {
	terms, negated := t.store(terms)
	t.settle()
	for _, term := range terms {
		t.product.multiply(term>>2, everyLane(term), everyLane(term>>1))
	}
	t.product.phase = phaseOfProduct(terms, 0)
	t.insert()
	result := t.product.phase.high
	for _, r := range t.replaced {
		t.rows[r.row].phase.high ^= r.lanes & result
	}
	if len(terms) == 1 { // nothing is lighter, so it now has its row to itself
		t.isolate(terms[0], phaseOfProduct(terms, result), all, rowOf(terms[0]))
	}
	return result ^ negated
}

// Reset reads one term, and then makes it +1.
func (t *Tableau) Reset(term int32) uint64 {
	result := t.Read([]int32{term})
	t.rows[rowOf(t.terms[0])].phase.high ^= result
	return result
}

// rowOf returns the row at which a term starts.
func rowOf(term int32) int32 { return term>>2<<1 | ^term&program.X }

// isolate takes a term that is a stabilizer in some lanes, with that phase, out of the generators of all rows but one.
func (t *Tableau) isolate(term int32, value phase, lanes uint64, but int32) {
	for e := t.columns[term>>2]; e != 0; {
		own := t.entries[e]
		if has, other := (own.x|own.z)&lanes, &t.rows[own.row].phase; own.row != but && has != 0 {
			other.high ^= own.x & own.z & lanes
			other.add(value, has)
			t.change(own.row, term>>2, e, own.x&^lanes, own.z&^lanes)
		}
		e = own.nextInColumn
	}
}

func (t *Tableau) peek(terms []int32) (result uint64, isFixed bool) {
	if asStored, _ := t.store(terms); len(t.findAnticommuting(asStored)) > 0 {
		return 0, false
	}
	return t.Read(terms), true
}

func (t *Tableau) size() int { return len(t.entries) }

// stabilizers takes all lanes to be alike.
func (t *Tableau) stabilizers() (generators sparse.Lists) {
	var ofTerms sparse.Lists
	for _, as := range t.storedAs {
		for e := t.columns[as.term>>2]; e != 0; e = t.entries[e].nextInColumn {
			if own := &t.entries[e]; as.term&3 == int32(own.x&1|own.z&1<<1) {
				ofTerms.Add(own.row)
			}
		}
		ofTerms.End()
	}
	generators.Transpose(ofTerms, len(t.rows))
	return generators
}
