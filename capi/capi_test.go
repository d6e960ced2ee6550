package main

import (
	"bytes"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"

	"qpeel/core/decode"
)

// The codes are pinned here by number, as callers have them compiled in.
const (
	ok             cInt32 = 0
	errorArgument  cInt32 = 1
	errorHandle    cInt32 = 2
	errorMemory    cInt32 = 3
	errorCancelled cInt32 = 4
	errorInternal  cInt32 = 5
)

func in(data []byte) *constByte   { return (*constByte)(unsafe.SliceData(data)) }
func out(data []byte) *cByte      { return (*cByte)(unsafe.SliceData(data)) }
func ints(data []int32) *constInt { return (*constInt)(unsafe.SliceData(data)) }

func message(ctx *context) string {
	text := unsafe.Slice((*byte)(unsafe.Pointer(&ctx.message[0])), len(ctx.message))
	return string(text[:bytes.IndexByte(text, 0)])
}

// repetitionCode returns the matrix [[1,1,0],[0,1,1]] and a decoder for it.
func repetitionCode(t testing.TB) (matrix, decoder handle) {
	require.Equal(t, ok, qpeel_matrix_new(nil, 3, ints([]int32{0, 2, 4}), 3, ints([]int32{0, 1, 1, 2}), 4, &matrix))
	require.Equal(t, ok, qpeel_cluster_decoder_new(nil, matrix, 0, decode.NoCap, &decoder))
	return matrix, decoder
}

func TestMistakesGetACodeAndAMessage(t *testing.T) {
	matrix, decoder := repetitionCode(t)
	_, freed := repetitionCode(t)
	require.Equal(t, ok, qpeel_free(nil, freed))
	ctx, s, e, x := &context{}, in([]byte{1, 1}), in([]byte{1, 1, 0}), make([]byte, 3)
	var status cByte
	var made handle
	var number size
	var count cInt32
	expect := func(want cInt32, cause string, got cInt32) {
		t.Helper()
		require.Equal(t, want, got, cause)
		require.Contains(t, message(ctx), cause)
	}

	expect(errorHandle, "not a live decoder", qpeel_decode(ctx, freed, s, 2, e, 3, out(x), 3, &status))
	expect(errorHandle, "not a live decoder", qpeel_decode(ctx, matrix, s, 2, e, 3, out(x), 3, &status))
	expect(errorHandle, "not a live matrix", qpeel_gaussian_decoder_new(ctx, 0, 0, &made))
	expect(errorHandle, "observables", qpeel_inactivation_decoder_new(ctx, matrix, decoder, &made))
	expect(errorHandle, "freed already", qpeel_free(ctx, freed))
	expect(errorArgument, "syndrome is NULL", qpeel_decode(ctx, decoder, nil, 2, e, 3, out(x), 3, &status))
	expect(errorArgument, "status must not be NULL", qpeel_decode(ctx, decoder, s, 2, e, 3, out(x), 3, nil))
	expect(errorArgument, "erasure has 2 bytes", qpeel_decode(ctx, decoder, s, 2, e, 2, out(x), 3, &status))
	expect(errorArgument, "more than any buffer", qpeel_decode(ctx, decoder, s, ^size(0), e, 3, out(x), 3, &status))
	expect(errorArgument, "has 2 at position 1", qpeel_decode(ctx, decoder, in([]byte{0, 2}), 2, e, 3, out(x), 3, &status))
	expect(errorArgument, "no observables", qpeel_decode_batch(ctx, decoder, 0, s, 2, e, 3, nil, 0, out(x), 3, &status, 1))
	expect(errorArgument, "erasure map", qpeel_decode_events(ctx, decoder, matrix, matrix, 0, e, 3, nil, 0, nil, 0, &status, 1))
	expect(errorArgument, "an entry for each shot", qpeel_analyze(ctx, decoder, 0, e, 3, &count, 1, nil, 0, &count, 1))
	expect(errorArgument, "stopping_set has 2", qpeel_explain(ctx, decoder, e, 3, out(x), 2, &made))
	expect(errorArgument, "0 or more", qpeel_cluster_decoder_new(ctx, matrix, 0, -1, &made))
	expect(errorArgument, "decoder must not be NULL", qpeel_cluster_decoder_new(ctx, matrix, 0, 1, nil))
	expect(errorArgument, "column index 7", qpeel_matrix_new(ctx, 3, ints([]int32{0, 1}), 2, ints([]int32{7}), 1, &made))
	expect(errorArgument, "ones must not be NULL", qpeel_matrix_shape(ctx, matrix, &number, &number, nil))
	expect(errorArgument, "need 3 and 4", qpeel_matrix_read(ctx, matrix, &count, 1, &count, 1))
	expect(errorArgument, "odd number", qpeel_logicals(ctx, matrix, matrix, &made, &made))
	expect(errorArgument, "level must not be NULL", qpeel_vector_level(ctx, nil))
	expect(errorMemory, "QPEEL_MEMORY_LIMIT_MB", qpeel_matrix_new(ctx, 1<<29, ints([]int32{0}), 1, nil, 0, &made))
	expect(errorInternal, "broken", run(ctx, func(*call) error { panic("broken") }))
	ctx.cancel = 1
	expect(errorCancelled, "cancelled", qpeel_decode_batch(ctx, decoder, 0, s, 2, e, 3, nil, 0, nil, 0, &status, 1))
	ctx.threads = -1
	expect(errorArgument, "threads", qpeel_free(ctx, 0))
	require.Zero(t, made)

	require.Equal(t, ok, qpeel_free(nil, matrix))
	require.Equal(t, ok, qpeel_decode(nil, decoder, s, 2, e, 3, out(x), 3, &status))
	require.Equal(t, []byte{0, 1, 0}, x)
}
