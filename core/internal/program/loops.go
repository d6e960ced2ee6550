package program

import "slices"

// Loop is a Repeat, with what lies up to its End.
type Loop struct {
	// Place is that of the Repeat.
	Place, Passes int
	// FirstDetector counts the detectors before the loop. Detectors and Measurements count those of one pass.
	FirstDetector, Detectors, Measurements int
}

// WithPasses returns the same program, in which each of its Loops makes so many passes. Those that are left of a loop must
// make at least Reach results, if it makes any. Otherwise a step back would reach another result.
func (p *Program) WithPasses(passes []int) *Program {
	changed := *p
	changed.Instructions, changed.Loops = slices.Clone(p.Instructions), slices.Clone(p.Loops)
	for i := range changed.Loops {
		l := &changed.Loops[i]
		l.FirstDetector += changed.Detectors - p.Detectors
		changed.Detectors += (passes[i] - l.Passes) * l.Detectors
		changed.Measurements += (passes[i] - l.Passes) * l.Measurements
		l.Passes, changed.Instructions[l.Place].Argument = passes[i], int32(passes[i])
	}
	return &changed
}
