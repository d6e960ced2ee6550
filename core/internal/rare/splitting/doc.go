// Package splitting estimates how often an erasure hides a logical, at rates where sampling would never see one.
//
// Thinning an erasure of rate p, by keeping each qubit with probability f, gives one of rate f·p, and can hide a
// logical only if the first did. So it starts where failures are common, thins each failing erasure several times,
// keeps those that still fail, and repeats. The shares that survive multiply, and the estimate has no bias.
package splitting
