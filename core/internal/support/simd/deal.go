package simd

import "encoding/binary"

// A tile is 64 wide planes.
const tileWords = 64 * Wide

// Deal puts word t of row 64w+i in word w of plane i of tile t, where Transpose takes it to that row's lane. There
// are 512 rows, stride bytes apart.
func Deal(tiles []uint64, rows []byte, stride int) {
	if len(tiles) == Quad*tileWords && active() >= AVX2 {
		dealAVX2(first(tiles), first(rows[:511*stride+8*Quad]), stride)
		return
	}
	for ; len(tiles) > 0; tiles, rows = tiles[tileWords:], rows[8:] {
		tile, at := (*[64]wide)(planes[wide](tiles)), 0
		for w := range Wide {
			for i := range tile {
				tile[i][w] = binary.LittleEndian.Uint64(rows[at : at+8 : at+8])
				at += stride
			}
		}
	}
}

// Collect undoes Deal.
func Collect(tiles []uint64, rows []byte, stride int) {
	if len(tiles) == Quad*tileWords && active() >= AVX2 {
		collectAVX2(first(tiles), first(rows[:511*stride+8*Quad]), stride)
		return
	}
	for ; len(tiles) > 0; tiles, rows = tiles[tileWords:], rows[8:] {
		tile, at := (*[64]wide)(planes[wide](tiles)), 0
		for w := range Wide {
			for i := range tile {
				binary.LittleEndian.PutUint64(rows[at:at+8:at+8], tile[i][w])
				at += stride
			}
		}
	}
}
