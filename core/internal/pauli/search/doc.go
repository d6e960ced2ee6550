// Package search looks for a correction of least cost on any matrix. It is a heuristic, and works longer on harder shots.
//
// A shot with a few errors beside its erasures is solved locally (islands.go). The erased columns are divided out
// (quotient.go), and the defects that remain are explained by single columns and pairs (pieces.go, cover.go).
//
// Any other shot gets passes of belief propagation and ordered statistics (passes.go). Belief propagation ranks the columns
// by how likely they are. Elimination makes a basis of the erased columns and then of the likeliest others, in which the
// syndrome has just one expansion. Descent swaps other columns into that basis while this makes the expansion cheaper.
//
// Where belief propagation is sure of most of a shot, that part is kept, and elimination and descent work only in a region
// around the rest (region.go).
//
// If the answer is in doubt, the pass is repeated with randomly rescaled priors until two passes agree, and the cheapest
// parts of their answers are combined (merge.go). For a circuit, the other basis is decoded before those repeats. An error
// found there may be half of a Y, so its other half becomes cheaper here (hints.go).
//
// For gaps, the logicals that columns close in a basis give the rivals of all observables at once (rivals.go).
//
// A long matrix is solved in the overlapping windows of package windows (sliding.go).
package search
