// Package search looks for a correction of least cost on any matrix. It is a heuristic.
//
// A pass has three steps. Belief propagation ranks the columns. Elimination makes a basis of the erased columns,
// whatever their rank, and then of the likeliest others, in which the syndrome has one expansion. Descent swaps other
// columns into the basis while that makes the expansion cheaper. More passes perturb the priors, and the cheapest wins.
package search
