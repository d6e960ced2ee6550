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

// change is write for a gate, after which the row may start elsewhere.
func (t *Tableau) change(r, column, e int32, x, z uint64) {
	if own := &t.rows[r]; column <= r>>1 && !own.isUnsettled {
		own.isUnsettled, t.unsettled = true, memory.Append(t.unsettled, r)
	}
	t.write(r, column, e, x, z)
}

// multiply puts a Pauli to the right of a row's factor, in some lanes.
func (t *Tableau) multiply(r, column, e, pauli int32, lanes uint64) {
	x, z, own := t.entries[e].x, t.entries[e].z, &t.rows[r]
	if own.phase.high ^= z & lanes & everyLane(pauli); pauli == program.Y {
		own.phase.add(phaseOf(1), lanes)
	}
	t.change(r, column, e, x^lanes&everyLane(pauli), z^lanes&everyLane(pauli>>1))
}

// meeting is a row's entries in two columns.
type meeting struct{ row, a, b int32 }

// meet lists the rows that have an entry in either of two columns.
func (t *Tableau) meet(a, b int32) []meeting {
	entries, rows, found := t.entries, t.rows, t.meetings[:0]
	for e := t.columns[a]; e != 0; e = entries[e].nextInColumn {
		found = memory.Append(found, meeting{entries[e].row, e, 0})
		rows[entries[e].row].entry = int32(len(found))
	}
	inA := len(found)
	for e := t.columns[b]; e != 0; e = entries[e].nextInColumn {
		if i := rows[entries[e].row].entry; i != 0 {
			found[i-1].b = e
		} else {
			found = memory.Append(found, meeting{entries[e].row, 0, e})
		}
	}
	for _, m := range found[:inA] {
		rows[m.row].entry = 0
	}
	t.meetings = found
	t.spend(len(found))
	return found
}

// Controlled has one term control another, in some lanes.
func (t *Tableau) Controlled(first, second int32, lanes uint64) {
	a, b := t.columnOf[first>>2], t.columnOf[second>>2]
	for _, m := range t.meet(a, b) {
		ontoB, ontoA := t.entries[m.a].anticommutes(first)&lanes, t.entries[m.b].anticommutes(second)&lanes
		if ontoA != 0 {
			t.rows[m.row].phase.high ^= ontoA & ontoB
			t.multiply(m.row, a, m.a, first&3, ontoA)
		}
		if ontoB != 0 {
			t.multiply(m.row, b, m.b, second&3, ontoB)
		}
	}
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
	column, images := t.columnOf[qubit], localImages(gate)
	for e := t.columns[column]; e != 0; e = t.entries[e].nextInColumn {
		own := &t.entries[e]
		after := transform(images[:], [4]uint64{own.x, own.z}, &t.rows[own.row].phase)
		t.change(own.row, column, e, after[0], after[1])
		t.spend(1)
	}
}

// swapGate is SWAP as the gate of a program.Pair.
const swapGate = 0x2184

// Swap exchanges two qubits in all lanes.
func (t *Tableau) Swap(a, b int32) { t.Pair(a, b, swapGate, all) }

// Pair applies the gate of a program.Pair in some lanes.
func (t *Tableau) Pair(a, b, gate int32, lanes uint64) {
	images := pairImages(gate)
	a, b = t.columnOf[a], t.columnOf[b]
	for _, m := range t.meet(a, b) {
		ax, az, bx, bz := t.entries[m.a].x, t.entries[m.a].z, t.entries[m.b].x, t.entries[m.b].z
		after := transform(images[:], [4]uint64{ax & lanes, az & lanes, bx & lanes, bz & lanes}, &t.rows[m.row].phase)
		t.change(m.row, a, m.a, ax&^lanes|after[0], az&^lanes|after[1])
		t.change(m.row, b, m.b, bx&^lanes|after[2], bz&^lanes|after[3])
	}
}

// Rotate applies a program.Rotate in some lanes. It takes a generator G that anticommutes with the product P to iGP, or if it
// is reversed to -iGP.
func (t *Tableau) Rotate(terms []int32, isReversed int32, lanes uint64) {
	terms = t.inColumns(terms)
	for _, found := range t.findAnticommuting(terms) {
		if turned := found.lanes & lanes; turned != 0 {
			t.rows[found.row].phase.add(phaseOf(1+isReversed&1<<1), turned)
			for _, term := range terms {
				t.multiply(found.row, term>>2, t.find(found.row, term>>2), term&3, turned)
			}
		}
	}
}

// flip applies a term in all lanes.
func (t *Tableau) flip(term int32) {
	for e := t.columns[t.columnOf[term>>2]]; e != 0; e = t.entries[e].nextInColumn {
		t.rows[t.entries[e].row].phase.high ^= t.entries[e].anticommutes(term)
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
