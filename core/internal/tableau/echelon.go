package tableau

import "qpeel/core/internal/support/memory"

// movedRow is generators that have been taken out of their row. Their factors end at that place in movedFactors.
type movedRow struct {
	phase phase
	end   int
}

// settle restores the echelon form after gates. It takes out every generator that no longer starts at its row's part, and then
// inserts those and any that Collapse has made.
func (t *Tableau) settle() {
	for _, r := range t.unsettled {
		t.rows[r].isUnsettled = false
		if lanes := t.misplaced(r); lanes != 0 {
			taken := t.takeOut(r, lanes)
			t.moved = memory.Append(t.moved, movedRow{taken, len(t.movedFactors)})
		}
	}
	t.unsettled = t.unsettled[:0]
	start := 0
	for _, moved := range t.moved {
		for _, f := range t.movedFactors[start:moved.end] {
			t.product.multiply(f.column, f.x, f.z)
		}
		t.product.phase, start = moved.phase, moved.end
		t.insert()
	}
	t.moved, t.movedFactors = t.moved[:0], t.movedFactors[:0]
}

// misplaced returns the lanes in which a row's generator doesn't start at its part.
func (t *Tableau) misplaced(r int32) uint64 {
	var earlier, here uint64
	steps := 0
	for e := t.rows[r].first; e != 0; e, steps = t.entries[e].nextInRow, steps+1 {
		switch own := &t.entries[e]; {
		case own.column < r>>1:
			earlier |= own.x | own.z
		case own.column > r>>1:
		case r&1 == 0:
			here = own.x
		default:
			here = own.z &^ own.x
		}
	}
	t.spend(steps)
	return t.rows[r].present & (earlier | ^here)
}

// takeOut moves a row's factors in some lanes to the end of movedFactors, and returns their phase.
func (t *Tableau) takeOut(r int32, lanes uint64) (taken phase) {
	for e := t.rows[r].first; e != 0; t.work++ {
		own := &t.entries[e]
		next := own.nextInRow
		if (own.x|own.z)&lanes != 0 {
			t.movedFactors = memory.Append(t.movedFactors, factor{own.column, own.x & lanes, own.z & lanes})
			t.write(r, own.column, e, own.x&^lanes, own.z&^lanes)
		}
		e = next
	}
	t.rows[r].present &^= lanes
	taken.set(t.rows[r].phase, lanes)
	return taken
}

// insert adds the product, which commutes with every generator, and leaves it empty. In a lane where it depends on them, what
// is left is a phase. replaced then lists the generators that it has become a factor of.
func (t *Tableau) insert() {
	p := &t.product
	t.replaced = t.replaced[:0]
	for column := p.first(); column >= 0; column = p.first() {
		for part := range int32(2) {
			if lanes := p.parts[column][part]; lanes != 0 {
				t.passRow(2*column+part, lanes)
			}
		}
		p.drop(column)
	}
}

// passRow takes the lanes in which the product starts at a row's part. Where the row is empty, the product moves in. Elsewhere
// the lighter of the two stays, and the two multiplied together go on.
func (t *Tableau) passRow(r int32, lanes uint64) {
	p, own := &t.product, &t.rows[r]
	taken, empty, before := lanes&own.present, lanes&^own.present, p.phase
	var ofProduct weight
	if taken != 0 {
		ofProduct = p.weigh(taken)
	}
	ofRow := t.multiplyByRow(r, taken)
	stored := empty | taken&ofProduct.below(ofRow)
	if stored == 0 {
		return
	}
	// Adding the product as it is now turns the row into the product as it was.
	t.addProduct(r, stored)
	own.phase.set(before, stored)
	own.present |= empty
	t.replaced = memory.Append(t.replaced, rowLanes{r, stored})
	if empty != 0 {
		for column := range p.columns {
			p.multiply(column, p.parts[column][0]&empty, p.parts[column][1]&empty)
		}
	}
}

// multiplyByRow puts a row to the right of the product in some lanes, and returns its weight there. It notes the row's entries in
// entryIn.
func (t *Tableau) multiplyByRow(r int32, lanes uint64) (w weight) {
	p, entries, steps := &t.product, t.entries, 1
	for e := t.rows[r].first; e != 0; e, steps = entries[e].nextInRow, steps+1 {
		f := &entries[e]
		if t.entryIn[f.column] = e; (f.x|f.z)&lanes != 0 {
			w = w.plusOne(f.x | f.z)
			p.multiply(f.column, f.x&lanes, f.z&lanes)
		}
	}
	p.phase.add(t.rows[r].phase, lanes)
	t.spend(steps)
	return w
}

// addProduct adds the product's parts to a row's in some lanes. It returns those in which that takes a change of sign, if
// the product stands on the right. entryIn must have the row's entries.
func (t *Tableau) addProduct(r int32, lanes uint64) (negated uint64) {
	for column := range t.product.columns {
		if x, z := t.product.parts[column][0]&lanes, t.product.parts[column][1]&lanes; x|z != 0 {
			e := t.ifAt(t.entryIn[column], r, column)
			negated ^= t.entries[e].z & x
			t.write(r, column, e, t.entries[e].x^x, t.entries[e].z^z)
		}
		t.work++
	}
	t.spend(0)
	return negated
}
