package simd

import (
	"fmt"
	"os"
	"slices"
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

var active, errLevel = choose(os.Getenv("QPEEL_SIMD"), Supported())

// Active returns the level in use, and an error if QPEEL_SIMD asks for one that can't be had.
func Active() (Level, error) { return active, errLevel }

// Use switches to a supported level. It is for tests: no kernel may be running.
func Use(level Level) { active = level }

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
	return active
}
