package main

import (
	"math"
	"math/rand/v2"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
)

// program is a sampler's input, with the sizes that it has if nothing slipped.
type program struct {
	numbers                                      []float64
	words                                        []int32
	qubits, observables, measurements, detectors int
}

// numbers has probabilities at 0 to 3, and from 4 on a channel that fits any site.
var numbers = []float64{0, 0.2, 1, 1e-9, 1, 0.3, 1}

func (s *script) instruction(p *program) {
	qubit := func() int32 { return int32(s.next(p.qubits)) }
	pauli := func() int32 { return int32(1 + s.next(3)) }
	term := func() int32 { return 4*qubit() + pauli() }
	step := func() int32 { return int32(1 + s.next(p.measurements)) }
	code, argument, number, first := int32(2+s.next(24)), int32(0), int32(s.next(3)), qubit()
	operands := []int32{first, (first + 1) % int32(p.qubits)}
	switch code {
	case 2:
		argument = []int32{0o12, 0o23, 0o31, 0o61, 0o16}[s.next(5)]
	case 3:
		argument = pauli() + 4*pauli()
	case 5:
		argument = []int32{int32(s.next(256) * 251), 0x84a5, 0x5c2b4}[s.next(3)]
	case 6, 9, 13:
		argument, operands = int32(s.next(2)), []int32{term(), term()}
	case 25:
		argument, operands = int32(1+s.next(2)), []int32{term(), term()}
	case 7:
		argument = pauli()
	case 8:
		argument = pauli() + int32(4*s.next(2))
	case 11:
		operands = []int32{step(), term()}
	case 12:
		argument, number = int32(1+s.next(2)), 4
		if s.next(2) == 0 {
			argument, p.measurements = 256+2, p.measurements+1
		}
	case 14:
		argument, operands, p.detectors = int32(s.next(8)/7), []int32{2, step(), step(), 0}, p.detectors+2
	case 15:
		argument, operands = int32(s.next(p.observables)), []int32{1, step(), term()}[:2+s.next(2)]
	case 16, 17:
		argument = int32(1 + s.next(2))
	}
	p.measurements += map[int32]int{8: 2, 9: 1, 10: 2, 18: 2}[code]
	p.words = append(append(p.words, code, argument, number, int32(len(operands))), operands...)
}

func (s *script) sampler() (handle, program) {
	p := program{qubits: 2 + s.next(4), observables: 1 + s.next(2), measurements: 1}
	p.words = []int32{int32(p.qubits), int32(p.observables), 10, 0, 0, 1, 0}
	for range s.next(10) {
		if s.next(5) > 0 {
			s.instruction(&p)
			continue
		}
		before, times := p, 1+s.next(3)*s.next(8)
		p.words = append(p.words, 0, int32(times), 0, 0)
		s.instruction(&p)
		p.words = append(p.words, 1, 0, 0, 0)
		p.measurements += (times - 1) * (p.measurements - before.measurements)
		p.detectors += (times - 1) * (p.detectors - before.detectors)
	}
	chances := append([]float64{}, numbers...)
	for s.next(6) == 5 {
		p.words[s.next(len(p.words))] = []int32{int32(int8(s.next(256))), math.MinInt32, 1<<16 - 1}[max(0, s.next(8)-5)]
	}
	if s.slips() {
		chances[s.next(len(chances))] = []float64{-1, 2, math.NaN(), math.Inf(1), 1e300, 5e-324}[s.next(6)]
	}
	p.numbers = chances
	reference, referenceSize := s.rows(s.next(2), p.measurements, 0)
	return s.made(func(out *handle) cInt32 {
		return qpeel_sampler_new(&s.ctx, ints(p.words), size(len(p.words)-s.next(40)/39), (*constDouble)(unsafe.Pointer(&chances[0])),
			size(len(chances)), reference, referenceSize, out)
	}), p
}

// circuitDecoder has an event for each detector, and two conjunctions.
func (s *script) circuitDecoder(p program, reports int) handle {
	m, n, events := s.next(6), s.next(12), p.detectors+2
	checks, observables := s.matrix(m, n), s.matrix(p.observables, n)
	literals := []int32{int32(2*events + s.next(2*reports+1)), int32(2*p.detectors + s.next(2))}
	conjunctions, fallback := s.matrixOf(2*(events+reports), []int32{0, int32(min(reports, 1)), int32(min(reports, 1) + 1)}, literals[1-min(reports, 1):]), handle(0)
	if s.next(4) > 0 {
		fallback = s.fallback(checks, observables, m, n, events)
	}
	syndromeMap, erasureMap := s.matrix(m, events), s.matrix(n, events)
	return s.made(func(out *handle) cInt32 {
		return qpeel_circuit_decoder_new(&s.ctx, s.pick(checks), s.pick(observables), syndromeMap, erasureMap, s.pick(conjunctions),
			s.pick(fallback), cInt32(s.next(2)), out)
	})
}

// builtDecoder walks the program, reads errors, or does both. It also returns the decoder's reports, and reads its errors.
func (s *script) builtDecoder(p program) (handle, int) {
	options := circuitOptions{method: cInt32(s.next(7) + s.next(40)/39*9), effort: cInt32(s.next(3)), infers_heralds: cInt32(s.next(2))}
	options.size = size(unsafe.Sizeof(options)) - size(s.next(40)/38*s.next(256))
	source := s.next(4)
	if source != 3 {
		options.program, options.program_size = ints(p.words), size(len(p.words))
		options.numbers, options.numbers_size = (*constDouble)(unsafe.Pointer(&p.numbers[0])), size(len(p.numbers))
	}
	if errors := s.next(12); source >= 2 {
		rates := make([]float64, errors+1)
		for j := range rates {
			rates[j] = p.numbers[s.next(len(p.numbers))]
		}
		options.errors, options.detectors = s.pick(s.matrix(errors, p.detectors+p.observables)), size(p.detectors+s.next(40)/39)
		options.error_rates, options.error_rates_size = (*constDouble)(unsafe.Pointer(&rates[0])), size(errors)
	}
	options.heralds, options.heralds_size = ints([]int32{int32(s.next(p.detectors + 1)), int32(s.next(9) - 1)}), size(s.next(3)*s.next(2))
	decoder := s.made(func(out *handle) cInt32 { return qpeel_circuit_decoder_build(&s.ctx, &options, out) })

	var facts circuitFacts
	facts.size = size(unsafe.Sizeof(facts))
	marks, marksSize := s.rows(1, p.detectors, 0)
	s.check(qpeel_circuit_decoder_facts(&s.ctx, s.pick(decoder), &facts, marks, marksSize))
	var others [3]handle
	checks := s.made(func(out *handle) cInt32 {
		return qpeel_circuit_errors(&s.ctx, decoder, out, &others[0], &others[1], &others[2])
	})
	var rows, columns, allEvents, hints, unused size
	s.check(qpeel_matrix_shape(&s.ctx, checks, &rows, &columns, &unused))
	s.check(qpeel_matrix_shape(&s.ctx, others[2], &allEvents, &unused, &hints))
	for _, matrix := range others {
		s.check(qpeel_free(&s.ctx, matrix))
	}
	rates, ratesSize := s.buffer(int(columns), 8, 1)
	hintRates, hintRatesSize := s.buffer(int(hints), 8, 1)
	ofChecks, ofChecksSize := s.buffer(int(rows), 4, 1)
	s.check(qpeel_circuit_rates(&s.ctx, decoder, (*cDouble)(rates), ratesSize, (*cDouble)(hintRates), hintRatesSize, (*cInt32)(ofChecks), ofChecksSize))
	marks, marksSize = s.rows(1, int(rows), 0)
	s.made(func(out *handle) cInt32 { return qpeel_circuit_bases(&s.ctx, decoder, marks, marksSize, out) })
	shots := s.next(70)
	detectors, detectorsSize := s.rows(shots, p.detectors, 0)
	lost, lostSize := s.rows(shots, int(facts.reports), 0)
	numbers, numbersSize := s.buffer(shots*s.next(2), 8, 255)
	events, eventsSize := s.rows(shots, int(allEvents), 0)
	flips, flipsSize := s.rows(shots, p.observables, 0)
	s.check(qpeel_circuit_events(&s.ctx, decoder, 0, size(shots), detectors, detectorsSize, lost, lostSize, (*constUint64)(numbers), numbersSize,
		events, eventsSize, flips, flipsSize))
	s.explain(decoder, p, options, int(facts.reports), int(columns))
	if s.next(2) == 1 {
		s.decodeWithChances(options, p)
	}
	return decoder, int(facts.reports)
}

// decodeWithChances builds the decoder again, for shots that bring priors or misread.
func (s *script) decodeWithChances(options circuitOptions, p program) {
	options.takes = cInt32(1 + s.next(2) + s.next(40)/39*2)
	decoder := s.made(func(out *handle) cInt32 { return qpeel_circuit_decoder_build(&s.ctx, &options, out) })
	var facts circuitFacts
	facts.size = size(unsafe.Sizeof(facts))
	s.check(qpeel_circuit_decoder_facts(&s.ctx, decoder, &facts, nil, 0))
	shots, columns, all := s.next(40), int(facts.errors), circuitShots{packed: cInt32(s.next(2))}
	if options.takes == 2 {
		columns = p.measurements
	}
	all.size = size(unsafe.Sizeof(all))
	all.events, all.events_size = s.rows(shots, p.detectors, all.packed)
	all.lost, all.lost_size = s.rows(shots, int(facts.reports), all.packed)
	all.predictions, all.predictions_size = s.rows(shots, p.observables, all.packed)
	all.unexplained, all.unexplained_size = s.rows(shots, 1, 0)
	all.status, all.status_size = s.rows(shots, 1, 0)
	gaps, gapsSize := s.buffer(shots*s.next(2), 8, 1)
	all.gaps, all.gaps_size = (*cDouble)(gaps), gapsSize
	all.chances, all.chances_size, all.chances32, all.chances32_size = s.chances(shots * columns)
	s.check(qpeel_circuit_decode_shots(&s.ctx, s.pick(decoder), &all))
}

// explain also asks for the distance. It takes the options that the decoder was built with.
func (s *script) explain(decoder handle, p program, o circuitOptions, reports, errors int) {
	events, eventsSize := s.rows(1, p.detectors, 0)
	lost, lostSize := s.rows(1, reports, 0)
	own, ownSize := s.rows(s.next(4)/3, errors, 0)
	words, wordsSize := s.buffer(s.next(200), 4, 1)
	var needed cInt32
	s.check(qpeel_circuit_explain(&s.ctx, s.pick(decoder), events, eventsSize, lost, lostSize, o.program, o.program_size, o.numbers, o.numbers_size,
		own, ownSize, (*cInt32)(words), wordsSize, &needed))
	warnings, warningsSize := s.rows(s.next(100), 1, 0)
	s.check(qpeel_circuit_distance(&s.ctx, &o, (*cInt32)(words), wordsSize, warnings, warningsSize, &needed))
}

func (s *script) runCircuit() (isCounted bool) {
	ctx := &s.ctx
	sampler, p := s.sampler()
	facts := samplingFacts{size: size(unsafe.Sizeof(samplingFacts{}))}
	reference, referenceSize := s.rows(s.next(2), p.measurements, 0)
	s.check(qpeel_sampler_facts(ctx, s.pick(sampler), &facts, reference, referenceSize))
	reports := p.measurements * s.next(2)
	decoder := s.circuitDecoder(p, reports)
	if s.next(2) == 1 {
		if built, known := s.builtDecoder(p); built != 0 {
			decoder, reports = built, known
		}
	}
	ctx.threads = cInt32(s.next(4))
	shots, packed, first := 5*s.next(256), cInt32(s.next(2)), handle(7*s.next(256))
	events, eventsSize := s.rows(shots, p.detectors, packed)
	flips, flipsSize := s.rows(shots, p.observables, packed)
	results, resultsSize := s.rows(shots, p.measurements, packed)
	lost, lostSize := s.rows(shots, reports, packed)
	marks, marksSize := s.rows(shots, 1, 0)
	status, statusSize := s.rows(shots, 1, 0)
	s.check(qpeel_sampler_sample(ctx, s.pick(sampler), 1, first, size(shots), packed, events, eventsSize, flips, flipsSize, results, resultsSize, lost, lostSize))
	s.check(qpeel_circuit_decode(ctx, s.pick(decoder), packed, events, eventsSize, lost, lostSize, flips, flipsSize, marks, marksSize, status, statusSize))
	counts, countsSize := s.buffer(4+s.next(2)*p.observables, 8, 1)
	chosen := []int32{int32(s.next(40)/38*s.next(9) - s.next(40)/39)}
	code := qpeel_simulate_circuit(ctx, s.pick(sampler), s.pick(decoder), 1, first, size(shots), cInt32(s.next(4)+s.next(40)/39*4),
		ints(chosen), size(min(p.detectors, s.next(2))), ints(chosen), size(s.next(2)), (*handle)(counts), countsSize, marks, marksSize)
	s.check(code)
	gaps, gapsSize := s.buffer(shots, 8, 1)
	s.check(qpeel_circuit_decode_with_gaps(ctx, s.pick(decoder), packed, events, eventsSize, lost, lostSize, flips, flipsSize, marks, marksSize,
		(*cDouble)(gaps), gapsSize, status, statusSize))
	s.check(qpeel_simulate_circuit_with_gaps(ctx, s.pick(sampler), s.pick(decoder), 1, first, size(shots), cInt32(s.next(4)),
		ints(chosen), size(min(p.detectors, s.next(2))), ints(chosen), size(s.next(2)), (*handle)(counts), countsSize, marks, marksSize,
		(*cDouble)(gaps), gapsSize))
	if s.next(16) == 15 {
		s.anneal(sampler, decoder, chosen)
	}
	return code == ok
}

// anneal follows a pilot's plan, or one that has been meddled with.
func (s *script) anneal(sampler, decoder handle, chosen []int32) {
	ctx, planSize, flags, heralds := &s.ctx, cInt32(1), cInt32(s.next(2)), size(s.next(2))
	s.check(qpeel_anneal_plan_size(ctx, s.pick(sampler), &planSize))
	plan, results := make([]float64, max(planSize, 1)), make([]float64, 4)
	numbers := unsafe.Pointer(&plan[0])
	s.check(qpeel_anneal_plan(ctx, s.pick(sampler), s.pick(decoder), 1, flags, nil, 0, nil, 0, ints(chosen), heralds, (*cDouble)(numbers), size(len(plan))))
	for s.next(3) == 2 {
		plan[s.next(min(len(plan), 60))] = []float64{-1, 0, 0.5, 1, 3, 40, math.NaN(), math.Inf(1), 5e-324}[s.next(9)]
	}
	s.check(qpeel_anneal(ctx, s.pick(sampler), s.pick(decoder), 1, flags, ints(chosen), size(s.next(2)), nil, 0, ints(chosen), heralds,
		(*constDouble)(numbers), size(len(plan)), cInt32(s.next(3)), cInt32(s.next(9)), (*cDouble)(&results[0]), 4))
}

func circuitSeeds() (seeds [][]byte) {
	rng := rand.NewChaCha8([32]byte{1})
	for range 1500 {
		seed := make([]byte, 700)
		_, _ = rng.Read(seed)
		seeds = append(seeds, seed)
	}
	return seeds
}

// FuzzCircuits is FuzzEntryPoints for the sampler's programs, and for the decoders of circuits.
func FuzzCircuits(f *testing.F) {
	for _, seed := range circuitSeeds() {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, bytes []byte) { play(t, bytes, func(s *script) { s.runCircuit() }) })
}

func TestManyOfThoseSeedsGetAsFarAsCounting(t *testing.T) {
	counted := 0
	for _, seed := range circuitSeeds() {
		play(t, seed, func(s *script) {
			if s.runCircuit() {
				counted++
			}
		})
	}
	require.Greater(t, counted, 100)
}

func TestManyOfThoseSeedsGetAsFarAsABuiltDecoder(t *testing.T) {
	built := 0
	for _, seed := range circuitSeeds() {
		play(t, seed, func(s *script) {
			_, p := s.sampler()
			if decoder, _ := s.builtDecoder(p); decoder != 0 {
				built++
			}
		})
	}
	require.Greater(t, built, 200)
}

func TestOptionsOfAnOlderOrANewerCaller(t *testing.T) {
	words, ctx, decoder := []int32{1, 0}, new(context), handle(0)
	var newer struct {
		circuitOptions
		later int64
	}
	newer.program, newer.program_size, newer.method = ints(words), size(len(words)), 99
	newer.size = size(unsafe.Offsetof(newer.errors))
	require.Equal(t, ok, qpeel_circuit_decoder_build(ctx, &newer.circuitOptions, &decoder), "it must not read the method")
	require.Equal(t, ok, qpeel_free(ctx, decoder))
	newer.size, newer.method = size(unsafe.Sizeof(newer)), 0
	require.Equal(t, ok, qpeel_circuit_decoder_build(ctx, &newer.circuitOptions, &decoder))
	require.Equal(t, ok, qpeel_free(ctx, decoder))
	newer.later = 1
	require.NotEqual(t, ok, qpeel_circuit_decoder_build(ctx, &newer.circuitOptions, &decoder))
}
