package decode

import (
	"qpeel/core/internal/logicals/distance"
	"qpeel/core/internal/program"
	"qpeel/core/internal/support/interrupt"
)

// CircuitDistance finds the fewest faults that flip or hide a logical. It takes the Program, the Numbers and the Heralds of the
// options. It serves the Python package, and any release may change it.
//
// The answer is some lists, each after its length. The first has, for unheralded faults and
// then for erasures, the number of faults that were found, and the number that it is proved to take, or 0 if it is
// proved that none do. It ends with that bound for erasures whose times are known. Then each entry has the three lists that
// Explain describes.
func CircuitDistance(c CircuitOptions, options Options) (words []int32, warnings []string, err error) {
	defer interrupt.Catch(&err)
	p, err := program.Parse(c.Program, c.Numbers)
	if err != nil {
		return nil, nil, err
	}
	found, err := distance.OfCircuit(p, c.Heralds, &interrupt.Line{Cancelled: options.Cancelled})
	if err != nil {
		return nil, nil, err
	}
	pauli, erasure := found.Pauli, found.Erasure
	words = appendLists(nil, []int32{int32(pauli.AtMost), int32(pauli.AtLeast), int32(erasure.AtMost), int32(erasure.AtLeast), int32(found.TimedAtLeast)})
	return appendEntries(appendEntries(words, pauli.Faults), erasure.Faults), found.Warnings, nil
}
