package main

import (
	"math"
	"math/rand/v2"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
)

// script reads a fuzzer's bytes as choices. It mostly makes good calls, since only those get far.
type script struct {
	t       *testing.T
	bytes   []byte
	ctx     context
	handles []handle
	guards  [][]byte
}

func (s *script) next(below int) int {
	if len(s.bytes) == 0 {
		return 0
	}
	b := s.bytes[0]
	s.bytes = s.bytes[1:]
	return int(b) % below
}

func (s *script) slips() bool { return s.next(40) == 39 }

// pick returns the handle that was meant or, rarely, any other.
func (s *script) pick(meant handle) handle {
	if s.slips() {
		return s.handles[s.next(len(s.handles))]
	}
	return meant
}

// buffer returns memory that really has the size given with it, which is all that a caller owes.
func (s *script) buffer(length, element, values int) (unsafe.Pointer, size) {
	if s.slips() {
		length = s.next(256)
	}
	if s.slips() {
		return nil, size(length)
	}
	memory := make([]byte, length*element+8)
	rng := rand.New(rand.NewPCG(uint64(s.next(256)), 0))
	for i := range length * element {
		memory[i] = byte(rng.IntN(values))
	}
	if s.slips() {
		memory[0] = 2
	}
	s.guards = append(s.guards, memory[length*element:])
	copy(memory[length*element:], "unharmed")
	return unsafe.Pointer(&memory[0]), size(length)
}

func (s *script) rows(shots, bits int, packed cInt32) (*cByte, size) {
	length, values := shots*bits, 2
	if packed != 0 {
		length, values = shots*((bits+7)/8), 256
	}
	data, n := s.buffer(length, 1, values)
	return (*cByte)(data), n
}

func (s *script) numbers(shots int) (*cInt32, size) {
	data, n := s.buffer(shots, 4, 1)
	return (*cInt32)(data), n
}

// rates mostly fall from 1 to 0.
func (s *script) rates(count int) (*constDouble, size) {
	data, n := s.buffer(count, 8, 1)
	for i := 0; data != nil && i < int(n); i++ {
		rate := &unsafe.Slice((*float64)(data), n)[i]
		if *rate = 0.5 / float64(i+1); s.slips() {
			*rate = []float64{0, 1, 0.9, 2, -1, math.NaN(), math.Inf(1), 5e-324}[s.next(8)]
		}
	}
	return (*constDouble)(data), n
}

// chances come in either precision, in both or in neither. They are all usual but for a few.
func (s *script) chances(count int) (doubles *constDouble, doublesSize size, singles *cFloat, singlesSize size) {
	count += s.next(40) / 39
	wide, narrow, kind := make([]float64, count+1), make([]float32, count+1), s.next(8)
	rng := rand.New(rand.NewPCG(uint64(s.next(256)), 0))
	for i := range wide {
		wide[i] = []float64{0, 0.5, 1, 5e-324, rng.Float64(), 0.1, 0.01, 0.001}[rng.IntN(8)]
	}
	if s.slips() {
		wide[s.next(len(wide))] = []float64{2, -1, math.NaN(), math.Inf(1)}[s.next(4)]
	}
	for i, chance := range wide {
		narrow[i] = float32(chance)
	}
	if kind < 4 {
		doubles, doublesSize = (*constDouble)(unsafe.Pointer(&wide[0])), size(count)
	}
	if kind >= 3 && kind < 7 {
		singles, singlesSize = (*cFloat)(unsafe.Pointer(&narrow[0])), size(count)
	}
	return doubles, doublesSize, singles, singlesSize
}

func (s *script) check(code cInt32) {
	require.Contains(s.t, []cInt32{ok, errorArgument, errorHandle}, code, message(&s.ctx))
}

func (s *script) made(construct func(*handle) cInt32) (made handle) {
	s.check(construct(&made))
	s.handles = append(s.handles, made)
	return made
}

func (s *script) matrix(rows, columns int) handle {
	starts, indices := []int32{0}, []int32{}
	for range rows {
		for column := s.next(8); column < columns; column += 1 + s.next(8) {
			indices = append(indices, int32(column))
		}
		starts = append(starts, int32(len(indices)))
	}
	return s.matrixOf(columns, starts, indices)
}

// product returns the checks of the smallest toric code.
func (s *script) product() (hz, hx handle) {
	return s.matrixOf(8, []int32{0, 4, 8, 12, 16}, []int32{0, 1, 4, 6, 0, 1, 5, 7, 2, 3, 4, 6, 2, 3, 5, 7}),
		s.matrixOf(8, []int32{0, 4, 8, 12, 16}, []int32{0, 2, 4, 5, 1, 3, 4, 5, 0, 2, 6, 7, 1, 3, 6, 7})
}

func (s *script) matrixOf(columns int, starts, indices []int32) handle {
	for _, part := range [][]int32{starts, indices} {
		if s.slips() && len(part) > 0 {
			part[s.next(len(part))] = int32(int8(s.next(256)))
		}
	}
	return s.made(func(out *handle) cInt32 {
		return qpeel_matrix_new(&s.ctx, size(columns), ints(starts), size(len(starts)), ints(indices), size(len(indices)), out)
	})
}

func (s *script) decoder(checks, observables, stabilizers handle, n int) handle {
	rates, ratesSize := s.rates(n)
	ctx, h, l, number := &s.ctx, s.pick(checks), s.pick(observables), cInt32(s.next(20)-1)
	share := func() cDouble { return cDouble(s.next(12)) / 10 }
	constructors := []func(*handle) cInt32{
		func(out *handle) cInt32 { return qpeel_cluster_decoder_new(ctx, h, l, number, out) },
		func(out *handle) cInt32 { return qpeel_inactivation_decoder_new(ctx, h, l, out) },
		func(out *handle) cInt32 { return qpeel_gaussian_decoder_new(ctx, h, l, out) },
		func(out *handle) cInt32 { return qpeel_peeling_decoder_new(ctx, h, l, out) },
		func(out *handle) cInt32 {
			return qpeel_pruned_peeling_decoder_new(ctx, h, l, stabilizers, number%4, out)
		},
		func(out *handle) cInt32 { return qpeel_pruned_cluster_decoder_new(ctx, h, l, stabilizers, number, out) },
		func(out *handle) cInt32 {
			return qpeel_vh_decoder_new(ctx, h, l, stabilizers, min(number, cInt32(s.next(2)*20-1)), out)
		},
		func(out *handle) cInt32 { return qpeel_bpgd_decoder_new(ctx, h, l, number, share(), share(), out) },
		func(out *handle) cInt32 { return qpeel_matching_decoder_new(ctx, h, l, rates, ratesSize, out) },
		func(out *handle) cInt32 { return qpeel_search_decoder_new(ctx, h, l, rates, ratesSize, number, out) },
	}
	return s.made(constructors[s.next(len(constructors))])
}

func (s *script) fallback(checks, observables handle, m, n, events int) handle {
	syndromeMap, hints := s.matrix(m, events), s.matrix(events, n)
	var rows, columns, ones size
	s.check(qpeel_matrix_shape(&s.ctx, hints, &rows, &columns, &ones))
	rates, ratesSize := s.rates(n)
	hintRates, hintRatesSize := s.rates(int(ones))
	if events > 0 && s.next(2) == 0 {
		causes, owners := s.matrix(3, n), []int32{int32(s.next(events)), int32(s.next(events)), int32(s.next(events + 1))}
		chances, chancesSize := s.rates(3)
		return s.made(func(out *handle) cInt32 {
			return qpeel_fallback_with_causes_new(&s.ctx, checks, observables, syndromeMap, hints, rates, ratesSize, hintRates, hintRatesSize,
				s.pick(causes), ints(owners), 3, chances, chancesSize, cInt32(2*s.next(2)), 1, out)
		})
	}
	return s.made(func(out *handle) cInt32 {
		return qpeel_fallback_new(&s.ctx, s.pick(checks), s.pick(observables), syndromeMap, hints, rates, ratesSize,
			hintRates, hintRatesSize, cInt32(s.next(5)), cInt32(s.next(4)), out)
	})
}

func (s *script) run() {
	ctx := &s.ctx
	m, n, k := s.next(12), s.next(20), s.next(3)
	var checks, stabilizers handle
	if s.next(2) == 0 {
		checks, stabilizers = s.matrix(m, n), s.matrix(s.next(3), n)
	} else { // random matrices hardly ever commute
		checks, stabilizers = s.product()
		m, n = 4, 8
	}
	observables := s.matrix(k, n)
	decoder := s.decoder(checks, observables, stabilizers, n)
	for range 6 {
		ctx.threads = cInt32(s.next(4))
		d, shots, packed := s.pick(decoder), s.next(100), cInt32(s.next(2))
		call := s.next(14)
		switch call {
		case 0, 1:
			shots, packed = 1, 0
		case 2, 9:
			packed = 1
		}
		syndromes, syndromesSize := s.rows(shots, m, packed)
		erasures, erasuresSize := s.rows(shots, n, packed)
		x, xSize := s.rows(shots, n, packed)
		flips, flipsSize := s.rows(shots, k, packed)
		status, statusSize := s.rows(shots, 1, 0)
		seed, rate, first := handle(s.next(256)), cDouble(s.next(12))/10, handle(32*s.next(4))
		switch call {
		case 0:
			s.check(qpeel_decode(ctx, d, syndromes, syndromesSize, erasures, erasuresSize, x, xSize, new(cByte)))
		case 1:
			s.made(func(out *handle) cInt32 { return qpeel_explain(ctx, d, erasures, erasuresSize, x, xSize, out) })
		case 2:
			s.check(qpeel_sample(ctx, size(n), cInt32(s.next(3)), seed, rate, first, size(shots), erasures, erasuresSize, x, xSize))
		case 3:
			s.check(qpeel_decode_batch(ctx, d, packed, syndromes, syndromesSize, erasures, erasuresSize, x, xSize, flips, flipsSize, status, statusSize))
			gaps, gapsSize := s.buffer(shots, 8, 1)
			s.check(qpeel_decode_batch_with_gaps(ctx, d, packed, syndromes, syndromesSize, erasures, erasuresSize, x, xSize, flips, flipsSize,
				(*cDouble)(gaps), gapsSize, status, statusSize))
			all := codeShots{
				packed: packed, syndromes: syndromes, syndromes_size: syndromesSize, erasures: erasures, erasures_size: erasuresSize,
				corrections: x, corrections_size: xSize, predictions: flips, predictions_size: flipsSize,
				gaps: (*cDouble)(gaps), gaps_size: gapsSize * size(s.next(2)), status: status, status_size: statusSize,
			}
			all.size = size(unsafe.Sizeof(all))
			all.chances, all.chances_size, all.chances32, all.chances32_size = s.chances(shots * n)
			s.check(qpeel_decode_shots(ctx, d, &all))
		case 4:
			s.check(qpeel_decode_events(ctx, d, s.pick(checks), s.matrix(n, n), packed, erasures, erasuresSize, x, xSize, flips, flipsSize, status, statusSize))
		case 5:
			a, aSize := s.numbers(shots)
			b, bSize := s.numbers(shots)
			c, cSize := s.numbers(shots)
			s.check(qpeel_analyze(ctx, d, packed, erasures, erasuresSize, a, aSize, b, bSize, c, cSize))
			s.check(qpeel_lost_logicals(ctx, d, packed, erasures, erasuresSize, c, cSize))
		case 6:
			counts, countsSize := s.buffer(2, 8, 1)
			s.check(qpeel_simulate(ctx, d, s.pick(decoder*handle(s.next(2))), seed, rate, first, size(shots), (*handle)(counts), countsSize))
		case 7:
			s.made(func(lx *handle) cInt32 {
				var lz handle
				defer func() { s.handles = append(s.handles, lz) }()
				return qpeel_logicals(ctx, s.pick(stabilizers), s.pick(checks), lx, &lz)
			})
		case 8:
			var rows, columns, ones size
			s.check(qpeel_matrix_shape(ctx, s.pick(checks), &rows, &columns, &ones))
			starts, startsSize := s.numbers(int(rows) + 1)
			indices, indicesSize := s.numbers(int(ones))
			s.check(qpeel_matrix_read(ctx, s.pick(checks), starts, startsSize, indices, indicesSize))
			s.check(qpeel_free(ctx, s.pick(observables)))
		case 9:
			s.check(qpeel_sample_noisy(ctx, size(n), cInt32(s.next(3)), seed, rate/2, rate, first, size(shots), erasures, erasuresSize, x, xSize))
		case 10:
			counts, countsSize := s.buffer(2, 8, 1)
			isCSS := handle(s.next(2))
			s.check(qpeel_simulate_noisy(ctx, d*isCSS, s.pick(0), d*(1-isCSS), seed, rate/2, rate, first, size(shots), (*handle)(counts), countsSize, status, statusSize))
			s.check(qpeel_simulate_xyz(ctx, d, seed, rate/2, rate, first, size(shots), (*handle)(counts), countsSize, status, statusSize))
		case 11:
			s.made(func(out *handle) cInt32 {
				return qpeel_light_logicals(ctx, s.pick(checks), s.pick(observables), 1+packed, seed, cInt32(shots-1), cInt32(s.next(9)), out)
			})
		case 12:
			rates, ratesSize := s.rates(s.next(4))
			a, aSize := s.buffer(6, 8, 1)
			b, bSize := s.buffer(6, 8, 1)
			s.made(func(out *handle) cInt32 {
				return qpeel_split(ctx, s.pick(checks), s.pick(observables), 1+packed, seed, rates, ratesSize, cInt32(first), seed, (*cDouble)(a), aSize, (*cDouble)(b), bSize, out)
			})
		case 13:
			fallback := s.fallback(checks, observables, m, n, n)
			s.check(qpeel_fallback_method(ctx, s.pick(fallback), new(cInt32)))
			s.check(qpeel_fallback_decode(ctx, s.pick(fallback), packed, erasures, erasuresSize, flips, flipsSize, status, statusSize))
		}
	}
}

// FuzzEntryPoints requires that no run of calls crashes, reports an internal error or writes past a buffer.
func FuzzEntryPoints(f *testing.F) {
	rng := rand.NewChaCha8([32]byte{})
	for range 600 {
		seed := make([]byte, 900)
		_, _ = rng.Read(seed)
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, bytes []byte) { play(t, bytes, (*script).run) })
}

func play(t *testing.T, bytes []byte, calls func(*script)) {
	s := script{t: t, bytes: bytes, handles: []handle{0, 1 << 60}}
	calls(&s)
	for _, guard := range s.guards {
		require.Equal(t, "unharmed", string(guard))
	}
	for _, h := range s.handles {
		s.check(qpeel_free(&s.ctx, h))
	}
}
