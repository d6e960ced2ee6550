// Command gen writes the AVX2 and AVX-512 kernels of package simd.
// It is a module of its own so that users of qpeel don't download avo.
package main

import (
	"github.com/mmcloughlin/avo/build"
)

func main() {
	build.ConstraintExpr("amd64,!noasm")
	for _, set := range []isa{avx2, avx512} {
		sweep(set)
		thin(set)
		settle(set)
		combineRows(set, "xorRows", set.xor)
		combineRows(set, "orRows", set.or)
		transpose(set)
		pack(set)
		unpack(set)
		xor(set)
		mark(set)
		compare(set)
		inactivate(set)
		turn(set, "toPlanes", true)
		turn(set, "toRows", false)
		broadcast(set)
		affect(set)
		sumProduct(set)
		weigh(set)
		surprises(set)
		correlate(set)
		relax(set)
		prune(set)
	}
	// AVX-512 machines run these as they are.
	minSum(avx2)
	blend(avx2)
	addToRows(avx2)
	sumRows(avx2)
	below(avx2)
	foldRows(avx2)
	replay(avx2)
	eliminate(avx2)
	addWhere(avx2)
	listOnes(avx2)
	widenToTop(avx2)
	markLowOne(avx2)
	addErased(avx2)
	takeDangling(avx2)
	collectTaken(avx2)
	logOdds(avx2)
	build.Generate()
}
