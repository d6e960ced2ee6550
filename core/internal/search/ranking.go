package search

import (
	"qpeel/core/internal/memory"
	"qpeel/core/internal/simd"
)

const buckets = 512

// ranking sorts the columns by belief, roughly, by counting.
type ranking struct {
	order []int32
	keys  []uint16
}

func (r *ranking) sort(means []simd.Beliefs, lane int) []int32 {
	r.order, r.keys = memory.Resize(r.order, len(means)), memory.Resize(r.keys, len(means))
	var start [buckets + 1]int32
	for j := range means {
		key := uint16(min(max(int(means[j][lane])>>2+128, 0), buckets-1))
		r.keys[j] = key
		start[key+1]++
	}
	for i := range buckets {
		start[i+1] += start[i]
	}
	for j, key := range r.keys {
		r.order[start[key]] = int32(j)
		start[key]++
	}
	return r.order
}
