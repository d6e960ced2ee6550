// Package matching finds a correction of least cost where each error flips at most two checks. It is sparse
// blossom (Higgott and Gidney, arXiv:2303.15933), after the erased edges have absorbed what defects they can.
//
// Checks are nodes and errors are edges. A region grows around each defect, at the same speed. Regions that meet
// are matched, or join alternating trees, or close into blossoms, as in Edmonds' algorithm; their radii are its
// dual variables. flood.go moves the regions over the graph, and trees.go and blossoms.go say what a meeting does.
package matching
