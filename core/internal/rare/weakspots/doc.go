// Package weakspots says how to turn up a circuit's noise so that all its ways to fail stay in view.
//
// Annealing finds only what is not too rare at its start. A way to fail that takes few faults gains little from more noise,
// so it may be unseen there and still be the likeliest at the circuit's own noise. This package looks for such ways directly:
// it searches for light logicals among the faults, plants faults along them, and lets the real decoder judge.
//
// Nothing here can bias an estimate. It only chooses the boosts, and gives a floor to hold the estimate against.
package weakspots
