// Package vh is the vertical-horizontal decoder of Connolly, Londe, Leverrier and Delfosse, for hypergraph
// products.
//
// The qubits of a product fall in two blocks. A cluster here is a connected component of the stopping set within
// one block, and a check that touches two clusters is connecting. Clusters with at most one connecting check are
// taken away in turn, and the shot is given up if some are left, which then form a cycle.
package vh
