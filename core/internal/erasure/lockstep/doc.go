// Package lockstep solves the stopping sets of a block of shots while the shots stay in their lanes.
//
// It has three methods, and package fastest chooses among them:
//
//   - If the matrix is a graph, the edges that close cycles are set to 0, and peeling does the rest (forest.go).
//   - A stopping set of a few variables is eliminated with each column in one word (tiny.go).
//   - Large stopping sets are inactivated in all lanes at once (symbols.go). Each lane then solves for its own symbols
//     (replay.go), and peeling does the rest.
//
// The tiny sets are mostly wholly erased stabilizers. The solver remembers those (codewords.go), and in later blocks takes one
// variable out of each before peeling (pruning.go).
//
// All of these give the least solution (see gf2.Least), as the solver of single shots does. So a shot's answer doesn't depend
// on the method, which is chosen by the whole block. In a matrix that is no graph, a shot with more than gf2.MostFreedom free
// variables is always left to the solver of single shots.
package lockstep
