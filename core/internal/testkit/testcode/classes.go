package testcode

import (
	"slices"

	"qpeel/core/internal/pauli/noise"
)

// ClassCosts returns the least cost of the errors that have the defects, for each value of the observables as a number. It
// keeps a table of every syndrome, so the model must be small.
func ClassCosts(model *noise.Model, costs []int64, defects []int32) []int64 {
	k := model.Observables.Checks()
	least := slices.Repeat([]int64{Impossible}, 1<<(model.Checks.Checks()+k))
	least[0] = 0
	for j, cost := range costs {
		column := numberOf(model.Checks.ChecksOf(int32(j)))<<k | numberOf(model.Observables.ChecksOf(int32(j)))
		for a := range least {
			if b := a ^ column; a < b {
				least[a], least[b] = min(least[a], least[b]+cost), min(least[b], least[a]+cost)
			}
		}
	}
	return least[numberOf(defects)<<k:][:1<<k]
}

// ClassOf returns the observables that some errors flip, as a number.
func ClassOf(model *noise.Model, errors []int32) (class int) {
	for _, j := range errors {
		class ^= numberOf(model.Observables.ChecksOf(j))
	}
	return class
}

// BestOther returns the least of ClassCosts but for one class.
func BestOther(classCosts []int64, class int) int64 {
	return slices.Min(slices.Concat(classCosts[:class], classCosts[class+1:], []int64{Impossible}))
}

func numberOf(ones []int32) (number int) {
	for _, one := range ones {
		number ^= 1 << one
	}
	return number
}
