package gf2_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/testkit/testcode"
)

func TestPlanesHoldAShotInEachLane(t *testing.T) {
	testcode.AtEveryLevel(t, func(t *testing.T) {
		rng := testcode.Rand(2)
		for trial := range 130 {
			width, bits := []int{1, simd.Wide}[trial%2], []int{0, 1, 64, 65, 131, 700, 1024, 57, 250, 256, 257, 330, 500}[trial%13]
			count := 1 + rng.IntN(64*width)
			if trial >= 52 {
				count = 64 * width
			}
			shots := testcode.Bits(rng, (count+3)*bits, 0.5)
			in, want := gf2.Rows{Data: shots, Bits: bits}, shots[3*bits:]
			if trial%4 >= 2 {
				in = gf2.Rows{Data: testcode.Pack(shots, count+3, bits, true), Bits: bits, Packed: true}
				want = testcode.Pack(want, count, bits, false)
			}
			planes := gf2.NewPlanes(bits, width)
			require.NoError(t, planes.Load(in, 3, count))

			wrong := 0
			for lane := range 64 * width {
				for i := range 64 * gf2.Words(bits) {
					isOne := lane < count && i < bits && shots[(3+lane)*bits+i] == 1
					wrong += gf2.Count(isOne != (planes.Bit(int32(i), lane) == 1))
				}
			}
			require.Zero(t, wrong)
			out := gf2.Rows{Data: make([]byte, len(want)), Bits: bits, Packed: in.Packed}
			planes.Store(out, 0, count)
			require.Equal(t, want, out.Data)
		}
	})
}

func TestLoadNamesTheFirstBadByte(t *testing.T) {
	rows := gf2.Rows{Name: "erasures", Data: []byte{0, 1, 1, 0, 9, 1}, Bits: 3}
	err := gf2.NewPlanes(3, 1).Load(rows, 0, 2)
	require.EqualError(t, err, "erasures must hold only 0 and 1, but shot 1 has 9 at position 1")
}
