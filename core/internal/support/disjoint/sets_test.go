package disjoint_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/support/disjoint"
)

func TestJoiningAgreesWithRecolouring(t *testing.T) {
	var sets disjoint.Sets
	rng := rand.New(rand.NewPCG(1, 0))
	for _, size := range []int32{60, 1, 25} {
		sets.Reset(int(size))
		colours := rng.Perm(int(size))
		for range 2 * size {
			a, b := rng.Int32N(size), rng.Int32N(size)
			from, to := colours[a], colours[b]
			require.Equal(t, from != to, sets.Join(a, b))
			members := 0
			for i := range size {
				if colours[i] == from || colours[i] == to {
					colours[i], members = to, members+1
				}
				require.Equal(t, colours[i] == to, sets.Leader(i) == sets.Leader(a))
			}
			require.EqualValues(t, -members, sets[sets.Leader(a)])
		}
	}
}
