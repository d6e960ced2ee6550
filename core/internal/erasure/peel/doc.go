// Package peel is the paper's Algorithm 1, for one shot or for a shot in each lane of a wide word, and the
// hand-over of what it leaves to a Finisher.
//
// The order of peeling never shows. The stopping set is the largest one inside the erasure. The checks that
// lose all their erased variables either fix the peeled values uniquely, or contradict each other in any order.
package peel
