package logicals_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/logicals"
)

// ladder is some repetition codes, one after the other, of which the last is the shortest. The first bit of each flips the observable.
func ladder(codes, shortest int) *logicals.Matrix {
	m := &logicals.Matrix{}
	for length := shortest + codes - 1; length >= shortest; length-- {
		first := int32(len(m.IsObserved))
		m.Columns = append(m.Columns, logicals.Column{Detectors: []int32{first}, Observables: 1, Cost: logicals.EvenCost})
		for i := range int32(length - 1) {
			detectors := []int32{first + i, first + i + 1}
			if int(i) == length-2 {
				detectors = detectors[:1]
			}
			m.Columns, m.IsObserved = append(m.Columns, logicals.Column{Detectors: detectors, Cost: logicals.EvenCost}), append(m.IsObserved, true)
		}
	}
	return m
}

func TestGrowFindsJustTheLogicalsWithinItsLimit(t *testing.T) {
	lengths := map[int]bool{}
	for _, columns := range ladder(5, 4).Grow(6*logicals.EvenCost, 1<<20, nil) {
		lengths[len(columns)] = true
	}
	require.Equal(t, map[int]bool{4: true, 5: true, 6: true}, lengths)
}

func TestDecodeFindsALogicalForEachStartAlsoIfTheFirstSlabsAreTooThin(t *testing.T) {
	for _, shortest := range []int{20, 700} {
		m := ladder(30000/shortest/shortest+2, shortest)
		var starts []logicals.Start
		for j, c := range m.Columns {
			if c.Observables != 0 {
				starts = append(starts, logicals.Start{Free: []int32{int32(j)}, Observables: 1})
			}
		}
		for i, columns := range m.NewDecoder(1e12, nil).Decode(starts) {
			// It is all of one code, which is the start's own or a shorter one.
			code := slices.IndexFunc(starts, func(s logicals.Start) bool { return slices.Contains(columns, s.Free[0]) })
			require.GreaterOrEqual(t, code, i)
			require.Len(t, columns, shortest+len(starts)-1-code)
		}
	}
}
