package testcode

import (
	"math/rand/v2"
	"slices"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/tanner"
)

// Code is one basis of a CSS code: its checks, and the logicals that are read out.
type Code struct{ Checks, Logicals *tanner.Graph }

// Repetition returns the repetition code of distance d.
func Repetition(d int) Code { return Code{Chain(d), FromRows(d, [][]int32{{0}})} }

// Surface returns the rotated surface code of an odd distance d. Qubits 0 to d-1 form a lightest logical error.
func Surface(d int) Code {
	var rows [][]int32
	var logical []int32
	for x := range d + 1 {
		for y := 1 + x%2; y < d; y += 2 {
			var row []int32
			for i := max(0, x-1); i < min(x+1, d); i++ {
				row = append(row, int32(i*d+y-1), int32(i*d+y))
			}
			rows = append(rows, row)
		}
		if x < d {
			logical = append(logical, int32(x*d))
		}
	}
	return Code{FromRows(d*d, rows), FromRows(d*d, [][]int32{logical})}
}

// Memory returns the ErasureModel of a code that is measured for some rounds, the last time without fault. Check c of round r
// is check r·m + c. Error r·n + q flips qubit q before round r, and error rounds·n + r·m + c misreads that check.
func (code Code) Memory(rounds int, flipRate, misreadRate float64) *noise.Model {
	m, n := int32(code.Checks.Checks()), int32(code.Checks.Variables())
	var columns, flips [][]int32
	for r := range int32(rounds) {
		for q := range n {
			var column []int32
			for _, c := range code.Checks.ChecksOf(q) {
				column = append(column, r*m+c)
			}
			columns, flips = append(columns, column), append(flips, code.Logicals.ChecksOf(q))
		}
	}
	rates := slices.Repeat([]float64{flipRate}, len(columns))
	for c := range int32(rounds-1) * m {
		columns, flips, rates = append(columns, []int32{c, c + m}), append(flips, nil), append(rates, misreadRate)
	}
	model := ErasureModel(FromRows(rounds*int(m), columns).Transposed(), rates)
	model.Observables = FromRows(code.Logicals.Checks(), flips).Transposed()
	return model
}

// SampleShots draws shots of an ErasureModel, and returns the errors of each too.
func SampleShots(rng *rand.Rand, model *noise.Model, erasureRate float64, count int) (shots []noise.Shot, errors [][]int32) {
	for range count {
		erased, x := Bits(rng, len(model.Rates), erasureRate), make([]byte, len(model.Rates))
		for j, rate := range model.Rates {
			if erased[j] != 0 {
				rate = 0.5
			}
			if rng.Float64() < rate {
				x[j] = 1
			}
		}
		one, _ := NoisyShot(model, Ones(Times(model.Checks, x)), erased)
		shots, errors = append(shots, one...), append(errors, Ones(x))
	}
	return shots, errors
}
