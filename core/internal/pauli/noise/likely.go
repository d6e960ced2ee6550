package noise

import (
	"fmt"

	"qpeel/core/internal/support/memory"
)

// CheckRates returns an error unless there are that many rates, each from 0 to most.
func CheckRates(name string, rates []float64, count int, most float64) error {
	if len(rates) != count {
		return fmt.Errorf("%s has %d entries, but needs %d", name, len(rates), count)
	}
	for j, rate := range rates {
		if !(rate >= 0 && rate <= most) {
			return fmt.Errorf("%s must be from 0 to %v, but entry %d is %v", name, most, j, rate)
		}
	}
	return nil
}

// SetRates takes rates of any size, and returns the errors that are likelier than not. The model then has the chance
// that each of those did not happen, and one more event, which flips their checks. Every shot must list that event,
// and its answer those errors.
func (m *Model) SetRates(rates []float64) (likely []int32) {
	m.Rates = memory.Make[float64](len(rates))
	for j, rate := range rates {
		if m.Rates[j] = min(rate, 1-rate); rate > 0.5 {
			likely = memory.Append(likely, int32(j))
			for _, check := range m.Checks.ChecksOf(int32(j)) {
				m.Flips.Add(check)
			}
		}
	}
	m.Flips.End()
	m.Hints.End()
	return likely
}
