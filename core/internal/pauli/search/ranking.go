package search

import (
	"math"
	"math/bits"

	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// Beliefs are sorted roughly, into buckets of 1/4 from a cost of -8 up.
const (
	bucketShift = 3
	buckets     = 256
	leastBelief = -8 * 32
)

// ranking sorts the likeliest columns of each lane, and the others only for a shot that needs them.
type ranking struct {
	means  []simd.Beliefs
	limits simd.Beliefs
	masks  []uint32
	// chosen is masks transposed, 128 columns at a time: word 2l has lane l of the first 64, and word 32+2l of the others.
	chosen       []uint64
	picks, order []int32
	keys         []uint8
}

func (r *ranking) turnTo(means []simd.Beliefs) {
	n := len(means)
	padded := (n + 127) / 128 * 128
	r.means, r.masks, r.chosen = means, memory.Zeroed(r.masks, padded), memory.Resize(r.chosen, padded/2)
	r.picks, r.order, r.keys = memory.Resize(r.picks, n), memory.Resize(r.order, n), memory.Resize(r.keys, n)
}

// choose finds, in all lanes at once, the lowest limit that has that many columns below it.
func (r *ranking) choose(count int) {
	for lane := range r.limits {
		r.limits[lane] = leastBelief + buckets<<bucketShift
	}
	for step := int16(buckets / 2 << bucketShift); step >= 1<<bucketShift; step >>= 1 {
		trial := r.limits
		for lane := range trial {
			trial[lane] -= step
		}
		for lane, below := range simd.Below(r.masks, r.means, &trial) {
			if below >= count {
				r.limits[lane] = trial[lane]
			}
		}
	}
	r.mark()
}

// chooseBelow is choose with one limit for all lanes.
func (r *ranking) chooseBelow(limit int16) {
	for lane := range r.limits {
		r.limits[lane] = limit
	}
	r.mark()
}

func (r *ranking) mark() {
	simd.Below(r.masks, r.means, &r.limits)
	for tile := 0; tile < len(r.chosen); tile += 64 {
		for i, mask := range r.masks[2*tile:][:64] {
			r.chosen[tile+i] = uint64(mask) | uint64(r.masks[2*tile+64+i])<<32
		}
	}
	simd.Transpose(r.chosen, 1)
}

// likeliest returns a lane's chosen columns, the likeliest first, until the next call.
func (r *ranking) likeliest(lane int) []int32 {
	picks := r.picks[:0]
	for first := 0; first < len(r.means); first += 64 {
		for word := r.chosen[first/128*64+first/64%2*2*lanes+2*lane]; word != 0; word &= word - 1 {
			picks = append(picks, int32(first+bits.TrailingZeros64(word)))
		}
	}
	return r.sort(picks, lane)
}

// all returns every column, until the next call.
func (r *ranking) all(lane int) []int32 {
	for j := range r.picks {
		r.picks[j] = int32(j)
	}
	return r.sort(r.picks, lane)
}

// sort returns some columns with the likeliest first, until the next call.
func (r *ranking) sort(columns []int32, lane int) []int32 {
	var next [buckets]int32
	keys, order, means := r.keys[:len(columns)], r.order[:len(columns)], r.means
	for i, j := range columns {
		keys[i] = uint8(min(max((int(means[j][lane&(lanes-1)])-leastBelief)>>bucketShift, 0), math.MaxUint8))
		next[keys[i]]++
	}
	for key, taken := 0, int32(0); int(taken) < len(columns); key++ {
		next[key], taken = taken, taken+next[key]
	}
	for i, key := range keys {
		order[next[key]] = columns[i]
		next[key]++
	}
	return order
}
