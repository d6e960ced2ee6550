// Package weakspots chooses the boosts that tilt a circuit's noise, so that annealing samples every way to fail that matters.
//
// Annealing finds only what is not too rare at its start. A way to fail that takes few faults gains little from more noise, so
// it may never be sampled there and still be the likeliest at the circuit's own noise. This package looks for such ways
// directly. It tries every fault alone, and searches for light logicals. Then it estimates their failures by importance
// sampling, with the real decoder as the judge.
//
// Nothing here can bias an estimate. It only chooses the boosts, and gives a sampled lower bound to hold the estimate against.
package weakspots
