package gf2

import (
	"errors"
	"math/bits"

	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// ColumnReader turns long, sparse rows into wide planes, some columns at a time.
type ColumnReader struct {
	Rows
	// At counts the columns that have been read.
	At   int
	bits Vector
}

// AddNext takes count shots from first on, one for each lane. It adds a column of those to each of the planes, modulo 2.
func (c *ColumnReader) AddNext(planes []uint64, first, count int) error {
	columns := len(planes) / simd.Wide
	// A packed row is read from a whole byte on, so it may start with some columns that have been read before.
	from, old := c.At, 0
	if c.Packed {
		from, old = c.At/8, c.At%8
	}
	piece := Rows{Name: c.Name, Bits: old + columns, Packed: c.Packed}
	c.bits = memory.Resize(c.bits, Words(piece.Bits))
	for lane := 0; lane < count && columns > 0; lane++ {
		piece.Data = c.Row(first + lane)[from:]
		if err := piece.Read(0, c.bits); err != nil {
			if notBinary := (*NotBinaryError)(nil); errors.As(err, &notBinary) {
				notBinary.Shot, notBinary.Position = first+lane, c.At+notBinary.Position
			}
			return err
		}
		c.bits[0] &= ^uint64(0) << old
		for i, word := range c.bits {
			for ; word != 0; word &= word - 1 {
				planes[(64*i+bits.TrailingZeros64(word)-old)*simd.Wide+lane>>6] ^= 1 << (lane & 63)
			}
		}
	}
	c.At += columns
	return nil
}

// ColumnWriter turns wide planes into long rows, some columns at a time.
type ColumnWriter struct {
	Rows
	// at counts the columns that have been written. If the rows are packed, it must stay a multiple of 8 up to the last.
	at    int
	spare *Planes
}

// WriteNext writes a column for each of the planes. The chosen lanes go to the shots that count from first for lane 0.
func (c *ColumnWriter) WriteNext(planes []uint64, chosen simd.Mask, first int) {
	piece := Rows{Bits: len(planes) / simd.Wide, Packed: c.Packed}
	if piece.Bits == 0 {
		return
	}
	if c.spare == nil || len(c.spare.Data) < len(planes) {
		c.spare = NewPlanes(piece.Bits, simd.Wide)
	}
	view, from := c.spare.First(piece.Bits), Rows{Bits: c.at, Packed: c.Packed}.Stride()
	clear(view.Data[copy(view.Data, planes):])
	view.Drain(chosen, func(lane int, shot Vector) {
		piece.Data = c.Row(first + lane)[from:]
		piece.Write(0, shot)
	})
	c.at += piece.Bits
}
