package circuit

import (
	"slices"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/tanner"
)

// triples lists columns that add up to nothing, as two faults on one qubit do with the measurement between them. They are
// what mostly stops peeling. Where all three are erased, elimination would leave out the last, so that can be pruned first.
type triples struct {
	rows simd.Sparse
	// before counts, for each column and for the end, the triples whose last column comes before it.
	before []int32
}

// mostPartners bounds the work on matrices with many columns alike.
const mostPartners = 32

// findTriples takes only those that two events can erase, since the others are rare.
func findTriples(checks, erasureMap *tanner.Graph) triples {
	columns := int32(checks.Variables())
	labels, columnOf := memory.Make[uint64](int(columns)), make(map[uint64]int32, columns)
	for j := range columns {
		labels[j] = noise.LabelOf(checks.ChecksOf(j))
		columnOf[labels[j]] = j
	}
	var found [][3]int32
	var starting []int32
	for check := range int32(checks.Checks()) {
		// The first check of a triple is the first of just two of its columns.
		starting = starting[:0]
		for _, j := range checks.VariablesOf(check) {
			if checks.ChecksOf(j)[0] != check {
				continue
			}
			for _, partner := range starting[max(0, len(starting)-mostPartners):] {
				third, exists := columnOf[labels[j]^labels[partner]]
				if own := [3]int32{partner, j, third}; exists && sharesAnEvent(erasureMap, own) && addsUpToNothing(checks, own) {
					slices.Sort(own[:])
					found = memory.Append(found, own)
				}
			}
			starting = memory.Append(starting, j)
		}
	}
	return listTriples(found, columns)
}

func listTriples(found [][3]int32, columns int32) triples {
	slices.SortStableFunc(found, func(a, b [3]int32) int { return int(a[2] - b[2]) })
	t := triples{simd.Sparse{Start: memory.Make[int32](len(found) + 1), Index: memory.Make[int32](3 * len(found))}, memory.Make[int32](int(columns) + 1)}
	for i, own := range found {
		copy(t.rows.Index[3*i:], own[:])
		t.rows.Start[i+1] = int32(3 * (i + 1))
		t.before[own[2]+1]++
	}
	for j := range columns {
		t.before[j+1] += t.before[j]
	}
	return t
}

func sharesAnEvent(erasureMap *tanner.Graph, columns [3]int32) bool {
	for i, j := range columns {
		for _, event := range erasureMap.VariablesOf(j) {
			if _, isShared := slices.BinarySearch(erasureMap.VariablesOf(columns[(i+1)%3]), event); isShared {
				return true
			}
		}
	}
	return false
}

// addsUpToNothing is exact, where the labels are hashes.
func addsUpToNothing(checks *tanner.Graph, columns [3]int32) bool {
	all := slices.Concat(checks.ChecksOf(columns[0]), checks.ChecksOf(columns[1]), checks.ChecksOf(columns[2]))
	slices.Sort(all)
	for len(all) > 1 && all[0] == all[1] {
		all = all[2:]
	}
	return len(all) == 0
}

// prune works on the triples whose last column is from first up to end.
func (t *triples) prune(erased *gf2.Planes, first, end int32) {
	if t.before != nil {
		rows := simd.Sparse{Start: t.rows.Start[t.before[first] : t.before[end]+1], Index: t.rows.Index}
		simd.Prune(&simd.Shots{Width: erased.Width, Erased: erased.Data}, rows)
	}
}
