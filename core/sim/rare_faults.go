package sim

import (
	"slices"
	"sync"

	"qpeel/core/internal/frames"
	"qpeel/core/internal/rare/weakspots"
	"qpeel/core/internal/support/interrupt"
)

// latestFaults keeps what a sampler's faults do, so that a pilot and all its repeats read the circuit's model only once.
type latestFaults struct {
	mutex     sync.Mutex
	detectors weakspots.Detectors
	faults    *weakspots.Faults
}

func (l *latestFaults) get(program *frames.Program, d weakspots.Detectors, stop *interrupt.Line) (*weakspots.Faults, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.faults == nil || !l.detectors.Equal(d) {
		// The lists may be a C caller's, which last only for this call.
		d.Heralds, d.Postselected = slices.Clone(d.Heralds), slices.Clone(d.Postselected)
		faults, err := weakspots.NewFaults(program, d, stop)
		if err != nil {
			return nil, err
		}
		l.detectors, l.faults = d, faults
	}
	return l.faults, nil
}
