package tableau

import (
	"math/bits"

	"qpeel/core/internal/program"
	"qpeel/core/internal/support/memory"
)

// anticommutes returns the lanes in which a factor anticommutes with a Pauli.
func (e *entry) anticommutes(pauli int32) uint64 {
	return e.x&everyLane(pauli>>1) ^ e.z&everyLane(pauli)
}

// unsettle notes that a row's generator may no longer start at its part.
func (t *Tableau) unsettle(r int32) {
	if own := &t.rows[r]; !own.isUnsettled {
		own.isUnsettled, t.unsettled = true, memory.Append(t.unsettled, r)
	}
}

// change is write for a gate.
func (t *Tableau) change(r, column, e int32, x, z uint64) {
	if column <= r>>1 {
		t.unsettle(r)
	}
	t.write(r, column, e, x, z)
}

// multiply puts a term to the right of a row's factor, in some lanes. e is the row's entry in that column.
func (t *Tableau) multiply(r, e, term int32, lanes uint64) {
	x, z, own := t.entries[e].x, t.entries[e].z, &t.rows[r]
	if own.phase.high ^= z & lanes & everyLane(term); term&3 == program.Y {
		own.phase.add(phaseOf(1), lanes)
	}
	t.change(r, term>>2, e, x^lanes&everyLane(term), z^lanes&everyLane(term>>1))
}

// Controlled has one term control another, in some lanes. It multiplies a generator by each term if it anticommutes with the
// other, and negates it if by both.
func (t *Tableau) Controlled(first, second int32, lanes uint64) {
	a, b := t.storedAs[first], t.storedAs[second]
	entries, rows, ontoFirst, steps := t.entries, t.rows, t.anticommuting[:0], 1
	for e := t.columns[b.term>>2]; e != 0; e, steps = entries[e].nextInColumn, steps+1 {
		f := &entries[e]
		if rows[f.row].entry = e; f.anticommutes(b.term)&lanes != 0 {
			ontoFirst = memory.Append(ontoFirst, rowLanes{f.row, f.anticommutes(b.term) & lanes})
		}
	}
	for e := t.columns[a.term>>2]; e != 0; e, steps = t.entries[e].nextInColumn, steps+1 {
		r := t.entries[e].row
		if onto := t.entries[e].anticommutes(a.term) & lanes; onto != 0 {
			other := t.inColumn(r, b.term>>2)
			rows[r].phase.high ^= onto & (t.entries[other].anticommutes(b.term) ^ everyLane(b.isNegated))
			t.multiply(r, other, b.term, onto)
		}
		rows[r].entry = e
	}
	for _, f := range ontoFirst {
		rows[f.row].phase.high ^= f.lanes & everyLane(a.isNegated)
		t.multiply(f.row, t.inColumn(f.row, a.term>>2), a.term, f.lanes)
	}
	t.anticommuting = ontoFirst
	t.spend(steps)
}

// image is what a gate makes of one part: four bits for the parts of two qubits, and a phase.
type image struct {
	parts int32
	phase phase
}

func imageOf(parts, isNegated int32) image {
	ys := int32(bits.OnesCount32(uint32(parts & (parts >> 1) & 5)))
	return image{parts & 15, phaseOf(ys + isNegated&1<<1)}
}

func localImages(gate int32) [2]image {
	return [2]image{imageOf(gate&3, gate>>2), imageOf(gate>>3&3, gate>>5)}
}

func pairImages(gate int32) (images [4]image) {
	for i := range images {
		images[i] = imageOf(gate>>(4*i), gate>>(16+i))
	}
	return images
}

// transform returns the product of the images of some parts, and adds its phase.
func transform(images []image, parts [4]uint64, to *phase) (result [4]uint64) {
	for i := range images {
		if lanes, of := parts[i], images[i].parts; lanes != 0 {
			to.high ^= lanes & (result[1]&everyLane(of) ^ result[3]&everyLane(of>>2))
			to.add(images[i].phase, lanes)
			result[0] ^= lanes & everyLane(of)
			result[1] ^= lanes & everyLane(of>>1)
			result[2] ^= lanes & everyLane(of>>2)
			result[3] ^= lanes & everyLane(of>>3)
		}
	}
	return result
}

// Local applies the gate of a program.Local in all lanes.
func (t *Tableau) Local(qubit, gate int32) {
	own := (*[4]stored)(t.storedAs[qubit<<2:])
	for pauli, before := range *own {
		if image := program.Image(gate, int32(pauli)); pauli != 0 {
			own[image&3] = stored{before.term, before.isNegated ^ image>>2}
		}
	}
}

// Swap exchanges two qubits in all lanes.
func (t *Tableau) Swap(a, b int32) {
	first, second := (*[4]stored)(t.storedAs[a<<2:]), (*[4]stored)(t.storedAs[b<<2:])
	*first, *second = *second, *first
}

// storePlainly rewrites a qubit's column so that each of its Paulis stands for itself, and returns the column.
func (t *Tableau) storePlainly(qubit int32) int32 {
	var images [4]image
	own, column := t.storedAs[qubit<<2:][:4], t.storedAs[qubit<<2].term>>2
	for pauli := range int32(4) {
		images[own[pauli].term&3], own[pauli] = imageOf(pauli, own[pauli].isNegated), stored{term: column<<2 | pauli}
	}
	for e := t.columns[column]; e != 0; e = t.entries[e].nextInColumn {
		f := &t.entries[e]
		after := transform(images[program.X:program.Y], [4]uint64{f.x, f.z}, &t.rows[f.row].phase)
		t.change(f.row, column, e, after[0], after[1])
	}
	return column
}

// Pair applies the gate of a program.Pair in some lanes.
func (t *Tableau) Pair(a, b, gate int32, lanes uint64) {
	a, b = t.storePlainly(a), t.storePlainly(b)
	// A row that has an entry only in the second column gets an empty one in the first.
	t.index(a)
	for e := t.columns[b]; e != 0; e = t.entries[e].nextInColumn {
		if r := t.entries[e].row; t.inColumn(r, a) == 0 {
			t.link(r, a, 0, 0)
		}
	}
	t.index(b)
	images := pairImages(gate)
	for e := t.columns[a]; e != 0; {
		first := t.entries[e]
		other := t.inColumn(first.row, b)
		second := t.entries[other]
		after := transform(images[:], [4]uint64{first.x & lanes, first.z & lanes, second.x & lanes, second.z & lanes}, &t.rows[first.row].phase)
		t.change(first.row, a, e, first.x&^lanes|after[0], first.z&^lanes|after[1])
		t.change(first.row, b, other, second.x&^lanes|after[2], second.z&^lanes|after[3])
		e = first.nextInColumn
	}
}

// Rotate applies a program.Rotate in some lanes. It takes a generator G that anticommutes with the product P to iGP, or if it
// is reversed to -iGP.
func (t *Tableau) Rotate(terms []int32, isReversed int32, lanes uint64) {
	terms, negated := t.store(terms)
	found := t.findAnticommuting(terms)
	for _, f := range found {
		t.rows[f.row].phase.add(phase{all, everyLane(isReversed) ^ negated}, f.lanes&lanes)
	}
	for _, term := range terms {
		t.index(term >> 2)
		for _, f := range found {
			t.multiply(f.row, t.inColumn(f.row, term>>2), term, f.lanes&lanes)
		}
		t.spend(len(found))
	}
}

// flip applies a term in all lanes.
func (t *Tableau) flip(term int32) {
	for pauli := int32(program.X); pauli <= program.Y; pauli++ {
		if pauli != term&3 {
			t.storedAs[term&^3|pauli].isNegated ^= 1
		}
	}
}

// findAnticommuting lists the generators that anticommute with a product of terms.
func (t *Tableau) findAnticommuting(terms []int32) []rowLanes {
	found := t.anticommuting[:0]
	for _, term := range terms {
		for e := t.columns[term>>2]; e != 0; e = t.entries[e].nextInColumn {
			if own := &t.entries[e]; own.anticommutes(term) != 0 {
				t.rows[own.row].lanes ^= own.anticommutes(term)
				found = memory.Append(found, rowLanes{row: own.row})
			}
			t.work++
		}
	}
	t.anticommuting = found[:0]
	for _, f := range found {
		if own := &t.rows[f.row]; own.lanes != 0 {
			t.anticommuting, own.lanes = append(t.anticommuting, rowLanes{f.row, own.lanes}), 0
		}
	}
	t.spend(1)
	return t.anticommuting
}
