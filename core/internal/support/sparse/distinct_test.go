package sparse

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestDistinctNumbersListsAsAMapDoes(t *testing.T) {
	var d Distinct
	rng, known := rand.New(rand.NewPCG(1, 2)), map[string]int32{}
	for range 20_000 {
		list := []int32{}
		for range rng.IntN(5) {
			list = append(list, rng.Int32N(9))
		}
		if _, isKnown := known[fmt.Sprint(list)]; !isKnown {
			known[fmt.Sprint(list)] = int32(len(known))
		}
		number := d.Number(list)
		require.Equal(t, known[fmt.Sprint(list)], number)
		require.Equal(t, fmt.Sprint(list), fmt.Sprint(d.Of(number)))
	}
}

func TestASumOfListsIsThatOfTheirBits(t *testing.T) {
	listOf := func(mask uint32) (list []int32) {
		for i := range int32(32) {
			if mask>>i&1 != 0 {
				list = append(list, i)
			}
		}
		return list
	}
	var sum Sum
	rng, total := rand.New(rand.NewPCG(3, 4)), uint32(0)
	for range 200 {
		mask := rng.Uint32() & rng.Uint32()
		sum.Add(listOf(mask))
		total ^= mask
		require.Equal(t, listOf(total), sum.List())
	}
}
