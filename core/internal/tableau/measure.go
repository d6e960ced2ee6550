package tableau

import (
	"slices"

	"qpeel/core/internal/program"
	"qpeel/core/internal/support/sparse"
)

// Measure measures a product of terms on different qubits, and returns the lanes in which it is -1. A result that could be
// either is the one in wanted.
func (t *Tableau) Measure(terms []int32, wanted uint64) uint64 {
	terms = t.inColumns(terms)
	result := t.measure(terms, wanted)
	if len(terms) == 1 {
		t.isolate(terms[0])
	}
	return result
}

// Reset measures one term as Measure does, and then makes it +1.
func (t *Tableau) Reset(term int32, wanted uint64) uint64 {
	result := t.Measure([]int32{term}, wanted)
	t.rows[rowOf(t.terms[0])].phase.high ^= result
	return result
}

func (t *Tableau) measure(terms []int32, wanted uint64) uint64 {
	t.settle()
	random := t.makeRoom(t.findAnticommuting(terms))
	t.product.load(terms, wanted)
	t.insert()
	wrong := t.product.phase.high &^ random
	for _, r := range t.replaced {
		t.rows[r.row].phase.high ^= r.lanes & wrong
	}
	return wanted ^ wrong
}

// makeRoom drops one of the given generators in each lane that has any, multiplies the others by it, and returns those lanes.
// It drops the one that starts last, so that the others still start where they did.
func (t *Tableau) makeRoom(found []rowLanes) (random uint64) {
	slices.SortFunc(found, func(a, b rowLanes) int { return int(b.row - a.row) })
	p, dropped := &t.product, phase{}
	for _, f := range found {
		if lanes := f.lanes & random; lanes != 0 {
			own := &t.rows[f.row].phase
			own.high ^= t.addProduct(f.row, lanes)
			own.add(dropped, lanes)
		}
		if lanes := f.lanes &^ random; lanes != 0 {
			t.movedFactors, random = t.movedFactors[:0], random|lanes
			dropped.set(t.takeOut(f.row, lanes), lanes)
			for _, moved := range t.movedFactors {
				p.multiply(moved.column, moved.x, moved.z)
			}
		}
	}
	for column := p.first(); column >= 0; column = p.first() {
		p.drop(column)
	}
	return random
}

// rowOf returns the row at which a term starts.
func rowOf(term int32) int32 { return term>>2<<1 | ^term&program.X }

// isolate takes a qubit that has just been measured out of all generators but its own. That is the term alone, as nothing is
// lighter.
func (t *Tableau) isolate(term int32) {
	r := rowOf(term)
	for e := t.columns[term>>2]; e != 0; {
		own := &t.entries[e]
		next := own.nextInColumn
		if other := &t.rows[own.row].phase; own.row != r {
			other.high ^= own.x & own.z
			other.add(t.rows[r].phase, own.x|own.z)
			t.unlink(e)
		}
		e = next
	}
}

func (t *Tableau) peek(terms []int32) (result uint64, isFixed bool) {
	if terms = t.inColumns(terms); len(t.findAnticommuting(terms)) > 0 {
		return 0, false
	}
	return t.measure(terms, 0), true
}

func (t *Tableau) size() int { return len(t.entries) }

// stabilizers returns those of the first lane.
func (t *Tableau) stabilizers() (generators sparse.Lists) {
	var ofTerms sparse.Lists
	for term := range int32(4 * len(t.columnOf)) {
		for e := t.columns[t.columnOf[term>>2]]; e != 0; e = t.entries[e].nextInColumn {
			if own := &t.entries[e]; term&3 != 0 && term&3 == int32(own.x&1|own.z&1<<1) {
				ofTerms.Add(own.row)
			}
		}
		ofTerms.End()
	}
	generators.Transpose(ofTerms, len(t.rows))
	return generators
}
