// Package tableau follows 64 stabilizer states at once, one in each lane of a word, where each lane may skip other gates.
//
// A state is held as the generators of its stabilizer group (Aaronson and Gottesman, arXiv:quant-ph/0406196), and only their
// factors that are not the identity are stored. There are no destabilizers, since in a topological code those are long strings.
// The generators are kept in echelon form instead: the qubits have a fixed order, each has an X part and then a Z part, and no
// two generators start at the same part. A product that commutes with them all is then reduced to plus or minus the identity by
// multiplying it, again and again, with the generator that starts where it does.
//
// Two things keep a local code's tableau sparse, however long the circuit is. A generator is stored in the row of the part at
// which it starts, so lanes that agree share their entries. And where two products meet in a row, the lighter one stays. So each
// round of checks takes the place of whatever a skipped gate has made of them.
//
// No lane skips a swap or a gate on one qubit. Those only change how a qubit's Paulis are stored, and so disturb no row.
package tableau

import (
	"fmt"
	"math"

	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// all is every lane.
const all = ^uint64(0)

// Tableau is 64 states of the same qubits. Inside it a qubit goes by its column, which is its place in the order.
type Tableau struct {
	columnOf []int32
	probes   int32
	// storedAs has an entry for each term.
	storedAs []stored
	// rows has one for each part: twice the column, plus 1 for the Z part.
	rows []row
	// columns has the first entry of each.
	columns []int32
	// entries is the one buffer that grows. Entry 0 is the identity, and ends every list. Those not in use are linked from free.
	entries []entry
	free    int32
	// unsettled lists the rows whose generators a gate may have made start elsewhere.
	unsettled []int32
	// moved has generators that are waiting for a row.
	moved        []movedRow
	movedFactors []factor

	stop *interrupt.Line
	// work counts the entries that have been handled since the last look at stop.
	work int

	// The rest is scratch space.
	product       product
	terms         []int32
	anticommuting []rowLanes
	replaced      []rowLanes
	// entryIn has an entry for each column, and counts only if that is of the row in hand.
	entryIn []int32
}

// stored is what stands for a qubit's Pauli: a term with a column in place of the qubit, and whether that is negated.
type stored struct{ term, isNegated int32 }

// row is a generator in each lane of present: i to the power of the phase, times its X parts, times its Z parts.
type row struct {
	phase   phase
	present uint64
	first   int32
	// entry is scratch space, and counts only if it is in the column in hand. lanes is too, and is 0 between operations.
	entry       int32
	lanes       uint64
	isUnsettled bool
}

type rowLanes struct {
	row   int32
	lanes uint64
}

// entry is a row's factor on one qubit. It is in a list of its row, and in one of its column.
type entry struct {
	x, z                       uint64
	row, column                int32
	nextInRow, prevInRow       int32
	nextInColumn, prevInColumn int32
}

// phase is a number modulo 4 in each lane.
type phase struct{ low, high uint64 }

func (p *phase) add(q phase, lanes uint64) {
	p.high ^= (q.high ^ p.low&q.low) & lanes
	p.low ^= q.low & lanes
}

func (p *phase) set(q phase, lanes uint64) {
	p.low, p.high = p.low&^lanes|q.low&lanes, p.high&^lanes|q.high&lanes
}

func phaseOf(power int32) phase { return phase{everyLane(power), everyLane(power >> 1)} }

// everyLane copies the lowest bit to all lanes.
func everyLane(bit int32) uint64 { return -uint64(bit & 1) }

// New returns qubits in |0>, each in the column that it is given by Columns, and that many probes.
func New(columnOf []int32, probes int, stop *interrupt.Line) *Tableau {
	n := len(columnOf) + 2*probes
	t := &Tableau{
		columnOf: columnOf, storedAs: memory.Make[stored](4 * n), rows: memory.Make[row](2 * n), columns: memory.Make[int32](n),
		probes: int32(probes), stop: stop, product: newProduct(n), entryIn: memory.Make[int32](n),
	}
	t.Clear()
	return t
}

// Clear puts every qubit back in |0>.
func (t *Tableau) Clear() {
	clear(t.rows)
	clear(t.columns)
	clear(t.entryIn)
	t.moved, t.movedFactors = t.moved[:0], t.movedFactors[:0]
	t.entries, t.free, t.unsettled = memory.Append(t.entries[:0], entry{row: unused}), 0, t.unsettled[:0]
	for term := range t.storedAs {
		if t.storedAs[term] = (stored{term: int32(term)}); term>>2 < len(t.columnOf) {
			t.storedAs[term].term = t.columnOf[term>>2]<<2 | int32(term&3)
		}
	}
	for column := range int32(len(t.columns)) {
		t.rows[2*column+1].present = all
		t.write(2*column+1, column, 0, 0, all)
	}
	t.prepareProbes()
}

// spend counts work, so that an operation can be cancelled however dense the tableau grows.
func (t *Tableau) spend(work int) {
	if t.work += work; t.work > 1<<16 {
		t.work = 0
		t.stop.Poll()
	}
}

// unused is the row of an entry that is in none.
const unused = -1

// ifAt returns e if that is a row's entry in a column, and else 0.
func (t *Tableau) ifAt(e, r, column int32) int32 {
	if own := &t.entries[e]; own.row != r || own.column != column {
		return 0
	}
	return e
}

// index prepares for inColumn.
func (t *Tableau) index(column int32) {
	entries, rows, steps := t.entries, t.rows, 1
	for e := t.columns[column]; e != 0; e, steps = entries[e].nextInColumn, steps+1 {
		rows[entries[e].row].entry = e
	}
	t.spend(steps)
}

// inColumn returns a row's entry in the column that has been indexed, or 0.
func (t *Tableau) inColumn(r, column int32) int32 { return t.ifAt(t.rows[r].entry, r, column) }

// write sets a row's factor in a column, where its entry has been e. It adds or removes that entry as needed.
func (t *Tableau) write(r, column, e int32, x, z uint64) {
	switch {
	case e == 0 && x|z != 0:
		t.link(r, column, x, z)
	case x|z != 0:
		t.entries[e].x, t.entries[e].z = x, z
	case e != 0:
		t.unlink(e)
	}
}

func (t *Tableau) link(r, column int32, x, z uint64) {
	e := t.free
	if e == 0 {
		if len(t.entries) == mostEntries {
			panic(errTooDense)
		}
		e, t.entries = int32(len(t.entries)), memory.Append(t.entries, entry{})
	}
	entries, inRow, inColumn := t.entries, t.rows[r].first, t.columns[column]
	own := &entries[e]
	t.free = own.nextInRow
	own.x, own.z, own.row, own.column = x, z, r, column
	own.nextInRow, own.prevInRow, own.nextInColumn, own.prevInColumn = inRow, 0, inColumn, 0
	entries[inRow].prevInRow, entries[inColumn].prevInColumn = e, e
	t.rows[r].first, t.columns[column] = e, e
}

func (t *Tableau) unlink(e int32) {
	entries := t.entries
	own := &entries[e]
	if entries[own.nextInRow].prevInRow = own.prevInRow; own.prevInRow == 0 {
		t.rows[own.row].first = own.nextInRow
	} else {
		entries[own.prevInRow].nextInRow = own.nextInRow
	}
	if entries[own.nextInColumn].prevInColumn = own.prevInColumn; own.prevInColumn == 0 {
		t.columns[own.column] = own.nextInColumn
	} else {
		entries[own.prevInColumn].nextInColumn = own.nextInColumn
	}
	own.row, own.nextInRow, t.free = unused, t.free, e
}

const mostEntries = math.MaxInt32

var errTooDense = fmt.Errorf("%w: the circuit's stabilizers have over %d factors", memory.ErrExhausted, mostEntries)

// store returns a product as it is stored, and the lanes in which that is negated: all or none. The terms last until the next call.
func (t *Tableau) store(terms []int32) (_ []int32, negated uint64) {
	t.terms = memory.Resize(t.terms, len(terms))
	for i, term := range terms {
		t.terms[i], negated = t.storedAs[term].term, negated^everyLane(t.storedAs[term].isNegated)
	}
	return t.terms, negated
}
