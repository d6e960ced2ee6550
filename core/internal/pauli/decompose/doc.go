// Package decompose takes a circuit's errors apart: into the sectors that X and Z errors fire, and into edges.
// It goes by the errors alone, so a code need not be CSS.
package decompose
