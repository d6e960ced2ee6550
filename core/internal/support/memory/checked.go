//go:build checkbounds

package memory

// Unchecked keeps its length in this build, so that tests panic on an index that the usual build would follow into other
// memory. See unchecked.go.
type Unchecked[T any] struct{ elements []T }

// Trust returns a view of s.
func Trust[T any](s []T) Unchecked[T] { return Unchecked[T]{s} }

// At is &s[i].
func (u Unchecked[T]) At(i int32) *T { return &u.elements[i] }
