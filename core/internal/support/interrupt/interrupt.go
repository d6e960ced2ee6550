// Package interrupt ends work from deep inside a loop. It unwinds by panic, which keeps error returns out of
// the hot path; every public entry point and goroutine defers Catch, so callers only ever see errors.
package interrupt

import (
	"errors"
	"fmt"

	"qpeel/core/internal/support/memory"
)

var (
	// ErrCancelled means that the caller asked to stop.
	ErrCancelled = errors.New("cancelled")
	// ErrInternal wraps any panic that was not meant.
	ErrInternal = errors.New("internal error in qpeel, please report it")
)

// Line connects a work space to whoever is using it at the moment. A nil Line never interrupts.
type Line struct {
	// Cancelled may be nil.
	Cancelled func() bool
}

// Poll panics with ErrCancelled if the caller wants to stop. Any loop that can run for longer than a few
// passes over the graph must call it.
func (l *Line) Poll() {
	if l != nil && l.Cancelled != nil && l.Cancelled() {
		panic(ErrCancelled)
	}
}

// Catch is deferred to turn a panic into *err. Scratch space in use at the time must be thrown away.
func Catch(err *error) {
	value := recover()
	if value == nil {
		return
	}
	if cause, ok := value.(error); ok && (errors.Is(cause, ErrCancelled) || errors.Is(cause, memory.ErrExhausted)) {
		*err = cause
		return
	}
	*err = fmt.Errorf("%w: %v", ErrInternal, value)
}
