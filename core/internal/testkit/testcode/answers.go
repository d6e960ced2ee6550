package testcode

import (
	"math/big"
	"slices"

	"qpeel/core/tanner"
)

// Times returns h·x.
func Times(h *tanner.Graph, x []byte) []byte {
	product := make([]byte, h.Checks())
	for c := range product {
		for _, v := range h.VariablesOf(int32(c)) {
			product[c] ^= x[v]
		}
	}
	return product
}

// Columns returns the columns of the matrices, stacked, where mask is 1. A nil mask means all of them.
func Columns(mask []byte, matrices ...*tanner.Graph) (columns [][]byte) {
	for v := range matrices[0].Variables() {
		if mask != nil && mask[v] == 0 {
			continue
		}
		var column []byte
		for _, h := range matrices {
			part := make([]byte, h.Checks())
			for _, c := range h.ChecksOf(int32(v)) {
				part[c] = 1
			}
			column = append(column, part...)
		}
		columns = append(columns, column)
	}
	return columns
}

// Rank is schoolbook elimination, a byte to a bit.
func Rank(vectors [][]byte) int {
	var basis [][]byte
	var pivots []int
	for _, vector := range vectors {
		vector = slices.Clone(vector)
		for b, pivot := range pivots {
			if vector[pivot] == 1 {
				for i, bit := range basis[b] {
					vector[i] ^= bit
				}
			}
		}
		if pivot := slices.Index(vector, 1); pivot >= 0 {
			basis, pivots = append(basis, vector), append(pivots, pivot)
		}
	}
	return len(basis)
}

// Solvable reports whether some x inside the erasure has the syndrome.
func Solvable(h *tanner.Graph, syndrome, erasure []byte) bool {
	columns := Columns(erasure, h)
	return Rank(columns) == Rank(append(columns, syndrome))
}

// Valid reports whether x has the syndrome and lies inside the erasure.
func Valid(h *tanner.Graph, syndrome, erasure, x []byte) bool {
	for v, bit := range x {
		if bit > erasure[v] {
			return false
		}
	}
	return slices.Equal(Times(h, x), syndrome)
}

// Peel returns the stopping set as a mask, and the values found.
func Peel(h *tanner.Graph, syndrome, erasure []byte) (stoppingSet, values []byte) {
	stoppingSet, values = slices.Clone(erasure), make([]byte, len(erasure))
	for again := true; again; {
		again = false
		for c := range int32(h.Checks()) {
			var open []int32
			parity := syndrome[c]
			for _, v := range h.VariablesOf(c) {
				parity ^= values[v]
				if stoppingSet[v] == 1 {
					open = append(open, v)
				}
			}
			if len(open) == 1 {
				stoppingSet[open[0]], values[open[0]], again = 0, parity, true
			}
		}
	}
	return stoppingSet, values
}

// Least returns the solution that is 0 on each erased column that earlier ones add up to, or nil if there is none,
// and how many such columns there are.
func Least(h *tanner.Graph, syndrome, erasure []byte) (x []byte, freedom int) {
	n := h.Variables()
	basis := map[int]*big.Int{} // by its highest bit. The checks are the bits from n up, and the columns used those below.
	reduce := func(v *big.Int) {
		for basis[v.BitLen()] != nil {
			v.Xor(v, basis[v.BitLen()])
		}
	}
	of := func(checks []int32) *big.Int {
		v := new(big.Int)
		for _, c := range checks {
			v.SetBit(v, n+int(c), 1)
		}
		return v
	}
	for _, j := range Ones(erasure) {
		v := of(h.ChecksOf(j))
		if reduce(v.SetBit(v, int(j), 1)); v.BitLen() > n {
			basis[v.BitLen()] = v
		} else {
			freedom++
		}
	}
	v := of(Ones(syndrome))
	if reduce(v); v.BitLen() > n {
		return nil, freedom
	}
	x = make([]byte, n)
	for j := range x {
		x[j] = byte(v.Bit(j))
	}
	return x, freedom
}
