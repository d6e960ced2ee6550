package sliding

import (
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// tape holds a stretch of a long list of wide planes. Those past the stretch are 0.
type tape struct {
	// first is the number of the plane that words starts with.
	first int
	words []uint64
}

// planes returns the words of those from first up to end. They last until the next call.
func (t *tape) planes(first, end int) []uint64 {
	size := (end - t.first) * simd.Wide
	if size > cap(t.words) {
		t.words = append(memory.Aligned[uint64](2 * size)[:0], t.words...)
	}
	if held := len(t.words); size > held {
		t.words = t.words[:size]
		clear(t.words[held:])
	}
	return t.words[(first-t.first)*simd.Wide : size]
}

// forget drops the planes before first.
func (t *tape) forget(first int) {
	if first > t.first {
		t.words = t.words[:copy(t.words, t.words[min(len(t.words), (first-t.first)*simd.Wide):])]
		t.first = first
	}
}
