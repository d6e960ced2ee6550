package noise

import (
	"fmt"
	"math"
)

// Chances is a caller's table of probabilities, with a row for each shot. It is read where it lies, in either precision.
type Chances struct {
	Name    string
	Doubles []float64
	Singles []float32
	Columns int
}

// CheckSize returns an error unless there is a row for each of that many shots.
func (c *Chances) CheckSize(shots int) error {
	if len(c.Doubles) > 0 && len(c.Singles) > 0 {
		return fmt.Errorf("%s must come in one precision, but comes in both", c.Name)
	}
	if size := len(c.Doubles) + len(c.Singles); size != shots*c.Columns {
		return fmt.Errorf("%s has size %d, but needs %d entries for each of %d shots", c.Name, size, c.Columns, shots)
	}
	return nil
}

// Read copies a shot's row, and reports whether any of it is over 1/2.
func (c *Chances) Read(shot int, row []float64) (hasLikely bool, err error) {
	var wrong int
	if len(c.Singles) > 0 {
		hasLikely, wrong = readRow(row, c.Singles[shot*c.Columns:][:c.Columns])
	} else {
		hasLikely, wrong = readRow(row, c.Doubles[shot*c.Columns:][:c.Columns])
	}
	if wrong >= 0 {
		return false, fmt.Errorf("%s must be from 0 to 1, but shot %d has %v in column %d", c.Name, shot, row[wrong], wrong)
	}
	return hasLikely, nil
}

// readRow returns the first column that holds no probability, or -1.
func readRow[T float32 | float64](to []float64, from []T) (hasLikely bool, wrong int) {
	to = to[:len(from)]
	for j, chance := range from {
		// As bits, negative numbers and NaN lie above 1/2 too, so one test serves for all that is unusual.
		if to[j] = float64(chance); math.Float64bits(float64(chance)) > halfBits {
			if chance < 0 || chance > 1 || math.IsNaN(to[j]) {
				return false, j
			}
			hasLikely = hasLikely || chance > 0.5
		}
	}
	return hasLikely, -1
}
