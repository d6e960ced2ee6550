package matching

import "qpeel/core/internal/support/memory"

// reminder says when to look at a node, or at the region ^subject. By then there may be nothing to see.
type reminder struct {
	time    int64
	subject int32
	// by is the place of the node's arc that was due.
	by int32
}

// queue is a binary heap, earliest first. container/heap would allocate for each entry.
type queue []reminder

func (q *queue) push(r reminder) {
	heap := *q
	if len(heap) == cap(heap) {
		heap = memory.Reserve(heap, 1)
	}
	heap = heap[:len(heap)+1]
	at := len(heap) - 1
	for ; at > 0 && heap[(at-1)/2].time > r.time; at = (at - 1) / 2 {
		heap[at] = heap[(at-1)/2]
	}
	heap[at], *q = r, heap
}

func (q *queue) pop() reminder {
	heap := *q
	size := len(heap) - 1
	first, last, at := heap[0], heap[size], 0
	for child := 1; child < size; child = 2*at + 1 {
		// Without a branch, as which child is earlier is a coin toss. The last entry still stands past the end.
		child += int(uint64(heap[child+1].time-heap[child].time) >> 63)
		if heap[child].time >= last.time {
			break
		}
		heap[at], at = heap[child], child
	}
	heap[at], *q = last, heap[:size]
	return first
}
