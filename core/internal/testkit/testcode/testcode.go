// Package testcode makes matrices and shots for tests, and answers them the slow, plain way. Its answers share
// no code with the decoders.
package testcode

import (
	"math/rand/v2"
	"slices"
	"testing"

	"qpeel/core/internal/support/simd"
	"qpeel/core/tanner"
)

// Rand returns a seeded generator.
func Rand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// AtEveryLevel runs test once for each vector level that the machine has.
func AtEveryLevel(t *testing.T, test func(t *testing.T)) {
	t.Helper()
	before, _ := simd.Active()
	defer simd.Use(before)
	for _, level := range simd.Supported() {
		simd.Use(level)
		t.Run(level.String(), test)
	}
}

// FromRows is tanner.FromRows for rows that are known to be good.
func FromRows(variables int, rows [][]int32) *tanner.Graph {
	graph, err := tanner.FromRows(variables, rows)
	if err != nil {
		panic(err)
	}
	return graph
}

// Random returns an m×n matrix whose columns have from least to most ones.
func Random(rng *rand.Rand, m, n, least, most int) *tanner.Graph {
	columns := make([][]int32, n)
	for v := range columns {
		for weight := min(m, least+rng.IntN(most-least+1)); len(columns[v]) < weight; {
			if c := rng.Int32N(int32(m)); !slices.Contains(columns[v], c) {
				columns[v] = append(columns[v], c)
			}
		}
	}
	return FromRows(m, columns).Transposed()
}

// Regular returns a matrix of n columns, a multiple of 4, with three ones in each column and four in each row.
// No two columns share two rows, which takes an n of 20 or more.
func Regular(rng *rand.Rand, n int) *tanner.Graph {
	for {
		rows := make([][]int32, 3*n/4)
		for v := range int32(n) {
			var neighbours []int32
			weight := 0
			order := rng.Perm(len(rows))
			slices.SortStableFunc(order, func(a, b int) int { return len(rows[a]) - len(rows[b]) })
			for _, c := range order {
				isNeighbour := func(u int32) bool { return slices.Contains(neighbours, u) }
				if weight < 3 && len(rows[c]) < 4 && !slices.ContainsFunc(rows[c], isNeighbour) {
					neighbours, rows[c], weight = append(neighbours, rows[c]...), append(rows[c], v), weight+1
				}
			}
		}
		if h := FromRows(n, rows); h.Edges() == 3*n {
			return h
		}
	}
}

// Cactus glues pieces together, each at one variable or one check of what is there, so it is rich in cut nodes
// of both kinds. A piece is a bridge, a cycle, or a cycle of up to longest variables with chords.
func Cactus(rng *rand.Rand, pieces, longest int) *tanner.Graph {
	rows, n := [][]int32{{0}}, int32(1)
	for range pieces {
		length := 1 + rng.IntN(longest)
		variables, checks := make([]int32, length), make([]int, length)
		atVariable := rng.IntN(2) == 0
		variables[0], checks[0] = rng.Int32N(n), rng.IntN(len(rows))
		for i := range length {
			if i > 0 || !atVariable {
				variables[i], n = n, n+1
			}
			if i > 0 || atVariable {
				checks[i], rows = len(rows), append(rows, nil)
			}
		}
		join := func(c, v int) {
			if !slices.Contains(rows[checks[c]], variables[v]) {
				rows[checks[c]] = append(rows[checks[c]], variables[v])
			}
		}
		for i := range length {
			join(i, i)
			join(i, (i+1)%length)
		}
		for range rng.IntN(2) * rng.IntN(2*length) {
			join(rng.IntN(length), rng.IntN(length))
		}
	}
	return FromRows(int(n), rows)
}

// Chain returns the repetition code of length n.
func Chain(n int) *tanner.Graph {
	rows := make([][]int32, n-1)
	for c := range rows {
		rows[c] = []int32{int32(c), int32(c + 1)}
	}
	return FromRows(n, rows)
}

// Product returns the hypergraph product of h with itself.
func Product(h *tanner.Graph) (hx, hz *tanner.Graph) {
	m, n := int32(h.Checks()), int32(h.Variables())
	xRows, zRows := make([][]int32, m*n), make([][]int32, m*n)
	for c := range m {
		for v := range n {
			for _, u := range h.VariablesOf(c) {
				xRows[c*n+v] = append(xRows[c*n+v], u*n+v)
				zRows[v*m+c] = append(zRows[v*m+c], v*n+u)
			}
			for _, d := range h.ChecksOf(v) {
				xRows[c*n+v] = append(xRows[c*n+v], n*n+c*m+d)
				zRows[v*m+c] = append(zRows[v*m+c], n*n+d*m+c)
			}
		}
	}
	return FromRows(int(n*n+m*m), xRows), FromRows(int(n*n+m*m), zRows)
}

// Bits returns n bytes, each 1 with the given probability.
func Bits(rng *rand.Rand, n int, probability float64) []byte {
	bits := make([]byte, n)
	for i := range bits {
		if rng.Float64() < probability {
			bits[i] = 1
		}
	}
	return bits
}

// Shot samples the erasure channel.
func Shot(rng *rand.Rand, h *tanner.Graph, rate float64) (syndrome, erasure []byte) {
	erasure = Bits(rng, h.Variables(), rate)
	flips := Bits(rng, h.Variables(), 0.5)
	for v := range flips {
		flips[v] &= erasure[v]
	}
	return Times(h, flips), erasure
}

// Pack packs rows of the given number of bits, and sets their padding to ones if dirty.
func Pack(rows []byte, shots, bits int, dirty bool) []byte {
	stride := (bits + 7) / 8
	packed := make([]byte, shots*stride)
	for shot := range shots {
		for i := range 8 * stride {
			if i < bits && rows[shot*bits+i] == 1 || i >= bits && dirty {
				packed[shot*stride+i/8] |= 1 << (i % 8)
			}
		}
	}
	return packed
}

// Banded returns an m×n matrix whose columns have up to four ones, within that many rows in a row, as a long circuit's do.
func Banded(rng *rand.Rand, m, n, band int) *tanner.Graph {
	columns := make([][]int32, n)
	for j := range columns {
		first := j * (m - band + 1) / n
		for _, offset := range rng.Perm(band)[:min(band, 1+rng.IntN(4))] {
			columns[j] = append(columns[j], int32(first+offset))
		}
	}
	return FromRows(m, columns).Transposed()
}
