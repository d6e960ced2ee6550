// Package search looks for a correction of least cost on any matrix. It is a heuristic, whose work follows a shot's trouble.
//
// A shot with a few errors beside its erasures is settled by islands: the erased columns are divided out, and what is left is
// covered by single columns and pairs (quotient.go, pieces.go, cover.go).
//
// Any other gets passes. Belief propagation ranks the columns. Elimination makes a basis of the erased columns, whatever their
// rank, and then of the likeliest others, in which the syndrome has one expansion. Descent swaps other columns into the
// basis while that makes the expansion cheaper. Later passes perturb the priors and hear the other basis (hints.go), until two
// agree. Their answers are merged part by part.
//
// A long matrix is cut into overlapping windows (levels.go, cutting.go), and a shot slides through those (sliding.go).
package search
