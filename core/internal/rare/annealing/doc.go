// Package annealing estimates how often a decoder fails on a circuit, where sampling would never see a failure.
//
// The method is population annealing, also known as sequential Monte Carlo (Hukushima and Iba, 2003; Del Moral, Doucet and
// Jasra, 2006). It samples failing sets of faults, the particles, under noise that is tilted towards more faults, and then
// lowers the tilt to 0 step by step. Each step multiplies a particle's weight by how much less likely it has become, proposes
// a change to its faults, and accepts the change if the shot still fails. The mean weight estimates the failure rate. The
// decoder is always that of the circuit's own noise.
//
// A pilot run makes every choice, and writes them in a Plan. The repeats only follow that, so they have no bias.
package annealing
