//go:build !checkbounds

package memory

import "unsafe"

// Unchecked is a slice without its length, for the few inner loops in which lengths would crowd out the registers. Its
// indices must come from a table that has been checked against that length. The build tag checkbounds checks every one.
type Unchecked[T any] struct{ first unsafe.Pointer }

// Trust returns a view of s. A caller that writes past the length, into spare capacity, must pass s[:cap(s)].
func Trust[T any](s []T) Unchecked[T] { return Unchecked[T]{unsafe.Pointer(unsafe.SliceData(s))} }

// At is &s[i].
func (u Unchecked[T]) At(i int32) *T {
	var element T
	return (*T)(unsafe.Add(u.first, uintptr(uint32(i))*unsafe.Sizeof(element)))
}
