// Package cluster is the decoder of Yao, Gökduman and Pfister (arXiv:2412.08817). It splits a stopping set
// into biconnected clusters (forest.go), solves them from the leaves up (compute.go, Algorithm 2), and selects
// among their solutions from the root down (select.go, Algorithm 3). finisher.go is Algorithms 4 and 5.
//
// The paper's recursion is as deep as the tree. Here the search lists children before parents, so the pass up
// is a loop over that list, and the pass down is the same loop backwards.
package cluster
