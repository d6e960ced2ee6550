package simd

import (
	"fmt"
	"os"
	"slices"
	"sync/atomic"
)

// Level is a set of vector instructions.
type Level int

// The levels, slowest first.
const (
	None Level = iota
	AVX2
	AVX512
)

var levelNames = []string{"none", "avx2", "avx512"}

func (l Level) String() string { return levelNames[l] }

type setting struct {
	level Level
	err   error
}

// current may change while kernels run, which is harmless, as all levels give the same results.
var current atomic.Pointer[setting]

func init() { _ = Configure(os.Getenv("QPEEL_SIMD")) } // Active reports the error

// Configure takes a new value of QPEEL_SIMD.
func Configure(name string) error {
	level, err := choose(name, Supported())
	current.Store(&setting{level, err})
	return err
}

// Active returns the level in use, and an error if QPEEL_SIMD asks for one that can't be had.
func Active() (Level, error) {
	now := current.Load()
	return now.level, now.err
}

func active() Level { return current.Load().level }

// Use switches to a supported level. It is for tests.
func Use(level Level) { current.Store(&setting{level: level}) }

func choose(name string, supported []Level) (Level, error) {
	if name == "" {
		return slices.Max(supported), nil
	}
	if level := Level(slices.Index(levelNames, name)); slices.Contains(supported, level) {
		return level, nil
	}
	return None, fmt.Errorf("QPEEL_SIMD is %q, but this machine offers %v: set it to one of those, or unset it", name, supported)
}

func levelFor(width int) Level {
	if width != Wide {
		return None
	}
	return active()
}
