package frames

import "qpeel/core/internal/support/memory"

// A long circuit's planes don't all fit in memory. So a block can also be made a stretch of time after another: Begin, then Next
// as often as needed, then Finish. The shots are those of Sample.

// Wanted says which planes Next returns.
type Wanted struct {
	Detectors, Results, Lost bool
	// IsDeterministic is as in Output.
	IsDeterministic bool
}

// counts has a number of detectors and one of measurements.
type counts struct{ detectors, measurements int }

// Begin starts the block of shots with that number.
func (s *Simulator) Begin(seed, block uint64, wanted Wanted) {
	queue := func(isWanted bool) []Plane {
		if !isWanted {
			return nil
		}
		return memory.Aligned[Plane](Lanes)
	}
	s.begin(seed, block, Output{
		Detectors: queue(wanted.Detectors), Results: queue(wanted.Results), Lost: queue(wanted.Lost), IsDeterministic: wanted.IsDeterministic,
	})
	s.isOver = false
}

// RunAhead goes on until that many planes of some kind are waiting, or to the end. It returns how many are waiting.
func (s *Simulator) RunAhead(planes int) (detectors, measurements int) {
	s.dropTaken()
	s.runUntil(func(held counts) bool { return max(held.detectors, held.measurements) >= planes })
	return s.waiting().detectors, s.waiting().measurements
}

// Next returns the planes of that many more detectors and measurements, which the program must have. They last until the next call.
func (s *Simulator) Next(detectors, measurements int) Output {
	s.dropTaken()
	s.runUntil(func(held counts) bool { return held.detectors >= detectors && held.measurements >= measurements })
	s.taken = counts{detectors, measurements}
	first := func(planes []Plane, count int) []Plane { return planes[:min(count, len(planes))] }
	return Output{Detectors: first(s.out.Detectors, detectors), Results: first(s.out.Results, measurements), Lost: first(s.out.Lost, measurements)}
}

// Finish runs what is left, and returns the observables. They last until the next block begins.
func (s *Simulator) Finish() []Plane {
	s.out = Output{}
	s.runUntil(func(counts) bool { return false })
	s.finish()
	return s.observables
}

// waiting counts the planes that are held.
func (s *Simulator) waiting() counts {
	held := counts{detectors: s.detected - s.dropped.detectors}
	if len(s.out.Results)+len(s.out.Lost) > 0 {
		held.measurements = s.measured - s.dropped.measurements
	}
	return held
}

// runUntil stops once enough planes are waiting, or at the end.
func (s *Simulator) runUntil(isEnough func(held counts) bool) {
	for held := s.waiting(); !s.isOver && !isEnough(held); held = s.waiting() {
		in := s.walker.Next(s.program.Program, s.stop)
		if s.isOver = in == nil; s.isOver {
			return
		}
		// No instruction has more results or detectors than operands, but for the measurement of an empty product.
		makeRoom(&s.out.Detectors, held.detectors+len(in.Operands))
		makeRoom(&s.out.Results, held.measurements+len(in.Operands)+1)
		makeRoom(&s.out.Lost, held.measurements+len(in.Operands)+1)
		s.run(in)
	}
}

func makeRoom(planes *[]Plane, count int) {
	if len(*planes) > 0 && len(*planes) < count {
		more := memory.Aligned[Plane](count + count/2)
		copy(more, *planes)
		*planes = more
	}
}

// dropTaken moves the planes that Next has not yet returned to the front.
func (s *Simulator) dropTaken() {
	held := s.waiting()
	drop := func(planes []Plane, taken, held int) {
		if len(planes) > 0 {
			copy(planes, planes[taken:held])
		}
	}
	drop(s.out.Detectors, s.taken.detectors, held.detectors)
	drop(s.out.Results, s.taken.measurements, held.measurements)
	if drop(s.out.Lost, s.taken.measurements, held.measurements); len(s.out.Lost) > 0 {
		clear(s.out.Lost[held.measurements-s.taken.measurements : held.measurements]) // only a result of an atom writes its report
	}
	s.dropped = counts{s.dropped.detectors + s.taken.detectors, s.dropped.measurements + s.taken.measurements}
	s.taken = counts{}
}
