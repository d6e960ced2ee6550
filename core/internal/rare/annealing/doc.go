// Package annealing estimates how often a decoder fails on a circuit, where sampling would never see a failure.
//
// Failing is not monotone in the faults, so it anneals a population (Hukushima and Iba, 2003; Del Moral, Doucet and Jasra,
// 2006). It collects failing sets of faults under noise that is turned up, and turns that down step by step. Each step weighs
// a set by how much less likely it has become, draws some of its sites again, and keeps the result if that still fails. The
// mean weight estimates the failure rate. The decoder is always that of the circuit's own noise.
//
// A pilot run makes every choice, and writes them in a Plan. The repeats only follow that, so they have no bias.
package annealing
