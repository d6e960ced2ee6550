// Package disjoint is union-find: disjoint sets of the numbers from 0.
package disjoint

import "qpeel/core/internal/support/memory"

// Sets holds for each number its parent, or at a leader minus the size of the set.
type Sets []int32

// Reset makes each of that many numbers a set of its own.
func (s *Sets) Reset(size int) { *s = memory.Filled(*s, size, -1) }

// Leader returns the member that stands for the set of at.
func (s Sets) Leader(at int32) int32 {
	for s[at] >= 0 {
		next := s[at]
		if s[next] >= 0 {
			s[at] = s[next]
		}
		at = next
	}
	return at
}

// Join merges the sets of a and b, and reports whether they were two.
func (s Sets) Join(a, b int32) bool {
	a, b = s.Leader(a), s.Leader(b)
	if a == b {
		return false
	}
	if s[a] > s[b] {
		a, b = b, a
	}
	s[a] += s[b]
	s[b] = a
	return true
}
