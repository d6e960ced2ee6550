package vh

import (
	"slices"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/support/disjoint"
	"qpeel/core/internal/support/memory"
	"qpeel/core/tanner"
)

// FindSplit returns the size of the first block if the matrices are a hypergraph product, and otherwise a number
// that IsProduct refuses.
func FindSplit(checks, stabilizers *tanner.Graph) int {
	// In a product, a check and a stabilizer that meet do so once in each block.
	split := int32(1)
	metBy := memory.Make[int32](stabilizers.Checks())
	for c := range int32(checks.Checks()) {
		for _, v := range checks.VariablesOf(c) {
			for _, s := range stabilizers.ChecksOf(v) {
				if metBy[s] != c+1 {
					metBy[s], split = c+1, max(split, v+1)
				}
			}
		}
	}
	// So the rows on a qubit that is in only one of the matrices stay within its block.
	for v := int32(0); v < split && int(v) < checks.Variables(); v++ {
		if len(checks.ChecksOf(v)) > 0 && len(stabilizers.ChecksOf(v)) > 0 {
			continue
		}
		for _, matrix := range [...]*tanner.Graph{checks, stabilizers} {
			for _, r := range matrix.ChecksOf(v) {
				row := matrix.VariablesOf(r)
				split = max(split, row[len(row)-1]+1)
			}
		}
	}
	return int(split)
}

// IsProduct reports whether the matrices are the two of a hypergraph product whose first block is the first split
// variables. Rows, and variables within a block, may come in any order. Neither block may be empty.
//
// The graph of qubits, checks and stabilizers of such a code is the Cartesian product of two Tanner graphs, and the
// split says in which direction each edge runs. Call a connected component of one direction's edges a layer. A
// connected graph is a product exactly if no two nodes share both their layers, and the nodes of a layer all have
// their other edges into the same layers. The parts of a graph that is not connected are judged one by one.
func IsProduct(checks, stabilizers *tanner.Graph, split int) bool {
	n := checks.Variables()
	if split <= 0 || split >= n {
		return false
	}
	g := grid{[2]*tanner.Graph{checks, stabilizers}, int32(split)}
	nodes := n + checks.Checks() + stabilizers.Checks()
	var layers [2]disjoint.Sets
	var own, leaders []int32
	for direction := range layers {
		layer := &layers[direction]
		layer.Reset(nodes)
		for v := range int32(n) {
			own = g.neighbours(own, v, direction)
			for _, row := range own {
				layer.Join(v, row)
			}
		}
		across := func(list []int32, node int32) []int32 {
			list = g.neighbours(list, node, 1-direction)
			for i, neighbour := range list {
				list[i] = layer.Leader(neighbour)
			}
			slices.Sort(list)
			return list
		}
		for node := range int32(nodes) {
			if own, leaders = across(own, node), across(leaders, layer.Leader(node)); !slices.Equal(own, leaders) {
				return false
			}
		}
	}
	places := memory.Make[int64](nodes)
	for node := range int32(nodes) {
		places[node] = int64(layers[0].Leader(node))<<32 | int64(layers[1].Leader(node))
	}
	slices.Sort(places)
	return len(slices.Compact(places)) == nodes
}

// grid numbers the qubits, then the checks, then the stabilizers.
type grid struct {
	matrices [2]*tanner.Graph
	split    int32
}

// neighbours overwrites list. Direction 0 joins the checks to the first block, and the stabilizers to the second.
func (g grid) neighbours(list []int32, node int32, direction int) []int32 {
	n := int32(g.matrices[0].Variables())
	firstRow := [2]int32{n, n + int32(g.matrices[0].Checks())}
	if node < n {
		kind := direction ^ gf2.Count(node >= g.split)
		rows := g.matrices[kind].ChecksOf(node)
		list = memory.Resize(list, len(rows))
		for i, row := range rows {
			list[i] = firstRow[kind] + row
		}
		return list
	}
	kind := gf2.Count(node >= firstRow[1])
	row := g.matrices[kind].VariablesOf(node - firstRow[kind])
	middle, _ := slices.BinarySearch(row, g.split)
	row = [2][]int32{row[:middle], row[middle:]}[direction^kind]
	return append(memory.Resize(list, len(row))[:0], row...)
}
