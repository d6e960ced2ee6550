package lockstep

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// mostTiny is the most variables in a tiny stopping set, whose edges must also fit the bits of a word.
const mostTiny = 32

// tiny is the scratch space for such sets, as most are far below the threshold.
type tiny struct {
	sizes     [64 * simd.Wide]int32
	variables [64 * simd.Wide][mostTiny]uint16
	bitOf     []uint64 // by check
	sums      [mostTiny + 1]columnSum
}

// columnSum is a sum of the columns that parts marks. pivot is the lowest of its checks.
type columnSum struct{ checks, parts, pivot uint64 }

// solveTiny returns the lanes that it has solved.
func (s *Solver) solveTiny(chosen simd.Mask) (solved simd.Mask) {
	if s.tiny == nil {
		s.tiny = &tiny{bitOf: memory.Make[uint64](s.graph.Checks())}
	}
	t := s.tiny
	t.list(s.lanes.Erased, s.open, &chosen)
	for lane := range chosen.All {
		if t.sizes[lane] > mostTiny {
			continue
		}
		variables := t.variables[lane][:t.sizes[lane]]
		if !s.gatherTiny(variables, lane) {
			continue
		}
		if left := reduce(t.sums[:len(variables)+1]); left.checks == 0 {
			solved[lane>>6] |= 1 << (lane & 63)
			for ; left.parts != 0; left.parts &= left.parts - 1 {
				s.lanes.Value.Flip(int32(variables[gf2.Lowest(left.parts)]), lane)
			}
		}
		for _, sum := range t.sums[:len(variables)] {
			if sum.checks == 0 {
				s.codewords.learn(variables, sum.parts, s.graph.Variables())
			}
		}
	}
	return solved
}

func (t *tiny) list(erased *gf2.Planes, open []int32, chosen *simd.Mask) {
	clear(t.sizes[:])
	last, shift := int32(erased.Width-1), gf2.Lowest(uint64(erased.Width))&31
	for _, at := range open {
		w := at & last & (simd.Wide - 1)
		for word := erased.Data[at] & chosen[w]; word != 0; word &= word - 1 {
			lane := 64*w + int32(gf2.Lowest(word)&63)
			size := t.sizes[lane]
			t.variables[lane][size&(mostTiny-1)], t.sizes[lane] = uint16(at>>shift), size+1
		}
	}
}

// gatherTiny writes the columns to sums, and then the syndrome. A check takes the bit of its last edge, if those fit.
func (s *Solver) gatherTiny(variables []uint16, lane int) bool {
	start, index := s.graph.Transposed().Rows()
	starts, checks, bitOf, next := memory.Trust(start), memory.Trust(index), memory.Trust(s.tiny.bitOf), uint64(1)
	for _, v := range variables {
		for edge, end := *starts.At(int32(v)), *starts.At(int32(v) + 1); edge < end; edge++ {
			*bitOf.At(*checks.At(edge)), next = next, next+next
		}
	}
	if next == 0 {
		return false
	}
	var syndrome uint64
	planes, width, own := memory.Trust(s.lanes.Syndrome.Data[lane>>6:]), int32(s.lanes.Syndrome.Width), uint64(1)<<(lane&63)
	for j, v := range variables {
		var column uint64
		for edge, end := *starts.At(int32(v)), *starts.At(int32(v) + 1); edge < end; edge++ {
			c := *checks.At(edge)
			bit := *bitOf.At(c)
			column |= bit
			if with := syndrome | bit; *planes.At(c * width)&own != 0 {
				syndrome = with
			}
		}
		s.tiny.sums[j] = columnSum{checks: column, parts: 1 << (j & 63)}
	}
	s.tiny.sums[len(variables)] = columnSum{checks: syndrome}
	return true
}

// reduce clears the pivots of earlier sums from each, and returns the last. That takes no column that depends on earlier
// ones, which makes it the least solution.
func reduce(sums []columnSum) columnSum {
	for j := range sums {
		checks, parts := sums[j].checks, sums[j].parts
		for _, earlier := range sums[:j] {
			if sum, both := checks^earlier.checks, parts^earlier.parts; checks&earlier.pivot != 0 {
				checks, parts = sum, both
			}
		}
		sums[j] = columnSum{checks, parts, checks & -checks}
	}
	return sums[len(sums)-1]
}
