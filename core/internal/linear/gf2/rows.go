package gf2

import (
	"fmt"
	"slices"

	"qpeel/core/internal/support/simd"
)

// Rows is a caller's buffer with a row for each shot: a byte for each bit, or eight bits to a byte if Packed.
type Rows struct {
	Name   string // for messages
	Data   []byte
	Bits   int
	Packed bool
	// IsFetched says that something else brings each block into the cache in good time.
	IsFetched bool
}

// NotBinaryError reports a byte of unpacked input that is neither 0 nor 1.
type NotBinaryError struct {
	Name           string
	Shot, Position int
	Value          byte
}

func (e *NotBinaryError) Error() string {
	return fmt.Sprintf("%s must hold only 0 and 1, but shot %d has %d at position %d", e.Name, e.Shot, e.Value, e.Position)
}

// Stride is the number of bytes in a row.
func (r Rows) Stride() int {
	if r.Packed {
		return (r.Bits + 7) / 8
	}
	return r.Bits
}

// Row returns the bytes of one shot.
func (r Rows) Row(shot int) []byte {
	stride := r.Stride()
	return r.Data[shot*stride : (shot+1)*stride]
}

// Span returns the bytes of those of some shots that there are.
func (r Rows) Span(first, count int) []byte {
	return r.Data[min(len(r.Data), first*r.Stride()):min(len(r.Data), (first+count)*r.Stride())]
}

// CheckSize returns an error unless the buffer holds exactly that many shots.
func (r Rows) CheckSize(shots int) error {
	stride := r.Stride()
	if stride == 0 && len(r.Data) == 0 || stride > 0 && len(r.Data)%stride == 0 && len(r.Data)/stride == shots {
		return nil
	}
	return fmt.Errorf("%s has %d bytes, but needs %d rows of %d", r.Name, len(r.Data), shots, stride)
}

// Read packs one shot into v, which is Words(r.Bits) long, with the padding cleared.
func (r Rows) Read(shot int, v Vector) error {
	row := r.Row(shot)
	if r.Packed {
		copy(v.bytes(), row)
		if rest := r.Bits % 64; rest > 0 {
			v[len(v)-1] &= 1<<rest - 1
		}
	} else if !simd.Pack(v, row) {
		// Another thread of the caller's may have changed the byte back by now.
		position := max(0, slices.IndexFunc(row, func(b byte) bool { return b > 1 }))
		return &NotBinaryError{r.Name, shot, position, row[position]}
	}
	return nil
}

// Write stores v as one shot.
func (r Rows) Write(shot int, v Vector) {
	if r.Packed {
		copy(r.Row(shot), v.bytes())
	} else {
		simd.Unpack(r.Row(shot), v)
	}
}
