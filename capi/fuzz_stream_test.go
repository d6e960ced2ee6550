package main

import (
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
)

// longProgram has a loop that is long enough to be folded.
func (s *script) longProgram() program {
	p := program{qubits: 2 + s.next(4), observables: 1 + s.next(2), measurements: 1, numbers: numbers}
	p.words = []int32{int32(p.qubits), int32(p.observables), 10, 0, 0, 1, 0}
	before, times := p, 1+s.next(200)
	p.words = append(p.words, 0, int32(times), 0, 0)
	for range s.next(8) {
		s.instruction(&p)
	}
	// Each pass ends with a detector, and with a fresh atom in most qubits.
	p.words = append(p.words, 8, 6, 1, 1, 0, 14, 0, 0, 2, 1, 1, 7, 2, 0, int32(p.qubits-1))
	for q := 1; q < p.qubits; q++ {
		p.words = append(p.words, int32(max(q, s.next(8)/7*2)%p.qubits))
	}
	p.words = append(p.words, 1, 0, 0, 0)
	p.measurements += 1 + (times-1)*(p.measurements+1-before.measurements)
	p.detectors += 1 + (times-1)*(p.detectors+1-before.detectors)
	return p
}

// runStream pushes a sampler's shots, or any bits, in pieces. It reports whether the stream could be finished.
func (s *script) runStream() bool {
	ctx, p := &s.ctx, s.longProgram()
	chances := (*constDouble)(unsafe.Pointer(&p.numbers[0]))
	options := circuitOptions{
		program: ints(p.words), program_size: size(len(p.words)), numbers: chances, numbers_size: size(len(p.numbers)),
		method: cInt32(s.next(5) + s.next(40)/39), windows: cInt32(1 + s.next(8)/7 + s.next(40)/39*2),
	}
	options.size = size(unsafe.Sizeof(options))
	decoder := s.made(func(out *handle) cInt32 { return qpeel_circuit_decoder_build(ctx, &options, out) })
	var facts circuitFacts
	facts.size = size(unsafe.Sizeof(facts))
	marks, marksSize := s.rows(1, p.detectors, 0)
	s.check(qpeel_circuit_decoder_facts(ctx, decoder, &facts, marks, marksSize))

	shots, reports := 1+s.next(3)*s.next(4), int(facts.reports)
	reference, referenceSize := s.rows(1, p.measurements, 0)
	sampler := s.made(func(out *handle) cInt32 {
		return qpeel_sampler_new(ctx, options.program, options.program_size, chances, options.numbers_size, reference, referenceSize, out)
	})
	counts, countsSize := s.buffer(4, 8, 1)
	s.check(qpeel_simulate_circuit(ctx, sampler, decoder, 1, handle(7*s.next(256)), size(shots), cInt32(s.next(4)),
		ints([]int32{int32(s.next(9))}), size(s.next(2)), nil, 0, (*handle)(counts), countsSize, nil, 0))

	asked := size(shots - s.next(40)/39*2)
	stream := s.made(func(out *handle) cInt32 { return qpeel_stream_new(ctx, s.pick(decoder), asked, out) })
	predictions, predictionsSize := s.rows(shots, p.observables, 0)
	var state streamState
	state.size = size(unsafe.Sizeof(state))
	for pieces := s.next(6); pieces >= 0; pieces-- {
		columns := func(left int) int { return max(0, left-min(pieces, 1)*s.next(256)+s.next(40)/39) }
		events, eventsSize := s.rows(shots, columns(p.detectors-int(state.detectors)), 0)
		lost, lostSize := s.rows(shots, columns(reports-int(state.reports)), 0)
		s.check(qpeel_stream_push(ctx, s.pick(stream), events, eventsSize, lost, lostSize))
		s.check(qpeel_stream_read(ctx, s.pick(stream), &state, predictions, predictionsSize))
	}
	unexplained, unexplainedSize := s.rows(shots, 1, 0)
	status, statusSize := s.rows(shots, 1, 0)
	code := qpeel_stream_finish(ctx, s.pick(stream), predictions, predictionsSize, unexplained, unexplainedSize, status, statusSize)
	s.check(code)
	return code == ok
}

// FuzzStreams is FuzzEntryPoints for decoders with windows.
func FuzzStreams(f *testing.F) {
	for _, seed := range circuitSeeds()[:streamSeeds] {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, bytes []byte) { play(t, bytes, func(s *script) { s.runStream() }) })
}

const streamSeeds = 300

func TestManyOfThoseSeedsFinishAStream(t *testing.T) {
	finished := 0
	for _, seed := range circuitSeeds()[:streamSeeds] {
		play(t, seed, func(s *script) {
			if s.runStream() {
				finished++
			}
		})
	}
	require.Greater(t, finished, 30)
}
