package decode

import (
	"fmt"
	"slices"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
)

// backlog holds the columns of a stream's input that no window has read yet. Its rows are unpacked, with room for more.
type backlog struct {
	gf2.Rows
	unit string
	// Its rows start with column first, and have those from read up to end that are still needed. The circuit has total.
	first, read, end, total int
}

// check takes a piece with a row for each shot.
func (b *backlog) check(piece []byte, shots int) error {
	columns := len(piece) / shots
	if len(piece)%shots != 0 {
		return fmt.Errorf("%s has %d bytes, which is not a row of the same length for each of %d shots", b.Name, len(piece), shots)
	}
	if columns > b.total-b.end {
		return fmt.Errorf("the piece has %d %s, but only %d of the circuit's %d are still to come. None of it was taken", columns, b.unit, b.total-b.end, b.total)
	}
	if at := slices.IndexFunc(piece, func(value byte) bool { return value > 1 }); at >= 0 {
		return &gf2.NotBinaryError{Name: b.Name, Shot: at / columns, Position: at % columns, Value: piece[at]}
	}
	return nil
}

func (b *backlog) checkWhole() error {
	if b.end < b.total {
		return fmt.Errorf("only %d of the circuit's %d %s have been pushed. Push the rest, and then finish", b.end, b.total, b.unit)
	}
	return nil
}

// reserve makes room for so many more columns.
func (b *backlog) reserve(columns, shots int) {
	if b.end+columns-b.first > b.Bits {
		b.move(2*(b.end-b.read)+columns, shots)
	}
}

// move puts the columns that are still needed at the start of rows of some length.
func (b *backlog) move(length, shots int) {
	moved := gf2.Rows{Name: b.Name, Data: memory.Make[byte](length * shots), Bits: length}
	for shot := range shots {
		copy(moved.Row(shot), b.Row(shot)[b.read-b.first:b.end-b.first])
	}
	b.Rows, b.first = moved, b.read
}

func (b *backlog) add(piece []byte, shots int) {
	columns := len(piece) / shots
	for shot := range shots {
		copy(b.Row(shot)[b.end-b.first:], piece[shot*columns:][:columns])
	}
	b.end += columns
}

func (b *backlog) reader(column int) gf2.ColumnReader {
	return gf2.ColumnReader{Rows: b.Rows, At: column - b.first}
}

// forget drops the columns before one. It gives their memory back once they take up most of it.
func (b *backlog) forget(column, shots int) {
	if b.read = column; 2*(b.read-b.first) > b.Bits {
		b.move(b.end-b.read, shots)
	}
}
