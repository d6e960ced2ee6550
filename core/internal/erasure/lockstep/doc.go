// Package lockstep solves the stopping sets of a block of shots while they stay in their lanes.
//
// A tiny set is eliminated in single words (tiny.go). Each other way finds values for a few erased variables, after
// which peeling finishes: the edges that close a cycle in a graph (forest.go), guesses where stopping sets are small
// (guess.go), and symbols where they are large (symbols.go and replay.go). All give the least solution (see
// gf2.Least), as the solver of single shots does. So which way a shot goes, which depends on the shots beside it, never
// shows. A shot with more freedom than gf2.MostFreedom is always left to that solver.
package lockstep
