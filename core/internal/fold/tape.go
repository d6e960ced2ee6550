package fold

import "qpeel/core/internal/support/memory"

// Tape is a long list of bytes, of which the parts that repeat are held once.
type Tape struct {
	Data []byte
	// repeats is in the order of their ends, so one that lies inside another comes before it.
	repeats []repeat
}

// repeat says that Data[start:end] comes that many times more. The repeats inside it are those from number inner on.
type repeat struct{ start, end, inner, times int }

// Add puts a byte at the end.
func (t *Tape) Add(value byte) { t.Data = memory.Append(t.Data, value) }

// Reader goes through a Tape from its start, once it has been given one by Rewind.
type Reader struct {
	tape *Tape
	// place is that of the next byte in the data, and next the number of the repeat that ends next.
	place, next int
	// done has the times that each repeat has been taken so far.
	done []int
}

// Rewind goes to the start of a tape.
func (r *Reader) Rewind(tape *Tape) {
	*r = Reader{tape: tape, done: memory.Zeroed(r.done, len(tape.repeats))}
}

// Next returns the next byte, which must exist.
func (r *Reader) Next() byte {
	for repeats := r.tape.repeats; r.next < len(repeats) && r.place == repeats[r.next].end; {
		if here := &repeats[r.next]; r.done[r.next] < here.times {
			r.done[r.next]++
			r.place, r.next = here.start, here.inner
		} else {
			r.done[r.next] = 0
			r.next++
		}
	}
	r.place++
	return r.tape.Data[r.place-1]
}
