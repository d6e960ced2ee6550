package simd

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestChoose(t *testing.T) {
	offered := []Level{None, AVX2}
	for name, want := range map[string]Level{"": AVX2, "avx2": AVX2, "none": None} {
		level, err := choose(name, offered)
		require.NoError(t, err)
		require.Equal(t, want, level)
	}
	for _, name := range []string{"avx512", "fast"} {
		_, err := choose(name, offered)
		require.ErrorContains(t, err, "[none avx2]")
	}
}
