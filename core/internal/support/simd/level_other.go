//go:build !amd64 || noasm

package simd

// Supported lists the levels that this machine can run.
func Supported() []Level { return []Level{None} }

// The functions below stand where the assembly would, and are never called, as their levels are not supported.
const noAssembly = "this build has no assembly"

func sweepAVX2(_, _, _ *uint64, _, _, _ *int32, _ int, _ *int32, _ int) int   { panic(noAssembly) }
func sweepAVX512(_, _, _ *uint64, _, _, _ *int32, _ int, _ *int32, _ int) int { panic(noAssembly) }

func thinAVX2(_, _, _ *uint64, _, _, _ *int32, _ int, _ *byte, _ *uint64, _ *byte, _ int) int {
	panic(noAssembly)
}
func thinAVX512(_, _, _ *uint64, _, _, _ *int32, _ int, _ *byte, _ *uint64, _ *byte, _ int) int {
	panic(noAssembly)
}

func markAVX2(_, _, _ *uint64, _ int)   { panic(noAssembly) }
func markAVX512(_, _, _ *uint64, _ int) { panic(noAssembly) }

func settleAVX2(_, _, _ *uint64, _, _, _ *int32, _ int, _, _ *uint64)   { panic(noAssembly) }
func settleAVX512(_, _, _ *uint64, _, _, _ *int32, _ int, _, _ *uint64) { panic(noAssembly) }

func xorRowsAVX2(_, _ *uint64, _, _ *int32, _ int)   { panic(noAssembly) }
func xorRowsAVX512(_, _ *uint64, _, _ *int32, _ int) { panic(noAssembly) }

func orRowsAVX2(_, _ *uint64, _, _ *int32, _ int)   { panic(noAssembly) }
func orRowsAVX512(_, _ *uint64, _, _ *int32, _ int) { panic(noAssembly) }

func transposeAVX2(*uint64)   { panic(noAssembly) }
func transposeAVX512(*uint64) { panic(noAssembly) }

func packAVX2(*uint64, *byte, int) bool   { panic(noAssembly) }
func packAVX512(*uint64, *byte, int) bool { panic(noAssembly) }

func unpackAVX2(*byte, *uint64, int)   { panic(noAssembly) }
func unpackAVX512(*byte, *uint64, int) { panic(noAssembly) }

func xorAVX2(_, _, _ *uint64, _ int)   { panic(noAssembly) }
func xorAVX512(_, _, _ *uint64, _ int) { panic(noAssembly) }

func compareAVX2(_, _ *uint64, _ int, _ *uint64, _ uint64, _ int)   { panic(noAssembly) }
func compareAVX512(_, _ *uint64, _ int, _ *uint64, _ uint64, _ int) { panic(noAssembly) }

func minSumAVX2(_, _, _ *int16, _, _ *int32, _ int, _ uint64)          { panic(noAssembly) }
func blendAVX2(_, _ *int16, _ int, _ uint64)                           { panic(noAssembly) }
func addToRowsAVX2(_, _, _ *uint64, _ int)                             { panic(noAssembly) }
func sumRowsAVX2(_, _ *uint64, _ *int32, _ int, _ *uint64, _ int) bool { panic(noAssembly) }

func inactivateAVX2(_, _, _ *uint64, _, _ *int32, _ int, _ uint64, _, _ *uint64)   { panic(noAssembly) }
func inactivateAVX512(_, _, _ *uint64, _, _ *int32, _ int, _ uint64, _, _ *uint64) { panic(noAssembly) }

func replayAVX2(_, _ *uint64, _ *uint16, _ int, _ *uint16, _ int) { panic(noAssembly) }
func eliminateAVX2(_ *uint64, _, _, _ int, _ uint64)              { panic(noAssembly) }
func addWhereAVX2(_, _ *uint64, _ int, _, _ uint64)               { panic(noAssembly) }
func toPlanesAVX512(*uint64, *byte, int, int, *uint64)            { panic(noAssembly) }
func toPlanesAVX2(*uint64, *byte, int, int, *uint64)              { panic(noAssembly) }
func toRowsAVX512(*uint64, *byte, int, int, *uint64)              { panic(noAssembly) }
func toRowsAVX2(*uint64, *byte, int, int, *uint64)                { panic(noAssembly) }
func belowAVX2(_ *uint32, _ *int16, _ int, _, _ *int16)           { panic(noAssembly) }
func foldRowsAVX2(_, _ *uint64, _ int, _ *uint64, _ int)          { panic(noAssembly) }

func listOnesAVX2(*int32, *uint64, int, *uint64) int { panic(noAssembly) }
func widenToTopAVX2(_, _ *uint64, _ int)             { panic(noAssembly) }
func markLowOneAVX2(_, _ *uint64, _ int)             { panic(noAssembly) }

func logOddsAVX2(*int32, *float32, int) { panic(noAssembly) }

var (
	broadcastAVX2, broadcastAVX512   func(_, _ *float32, _ int)
	affectAVX2, affectAVX512         func(*float32, *int32, int, *uint16)
	sumProductAVX2, sumProductAVX512 func(_, _ *float32, _, _, _ *int32, _ int, _, _ *float32)
	weighAVX2, weighAVX512           func(_, _ *float32, _ *int32, _, _ int, _ *float32, _, _ *int32, _ int, _ float32, _ uint64, _ *float32)
	surprisesAVX2, surprisesAVX512   func(_, _, _ *float32, _ int)
	correlateAVX2, correlateAVX512   func(_ *float32, _, _ *int32, _ int, _, _ *float32)
	relaxAVX2, relaxAVX512           func(_, _, _, _ *int32, _ *uint8, _, _ int)
	pruneAVX2, pruneAVX512           func(_ *uint64, _, _ *int32, _ int, _ *uint64)
)

func addErasedAVX2(_ *uint64, _, _ *int32, _ int)                     { panic(noAssembly) }
func takeDanglingAVX2(_ *uint64, _ *int32, _ *uint8, _ *int32, _ int) { panic(noAssembly) }
func collectTakenAVX2(_, _ *uint64, _ *uint8, _ int)                  { panic(noAssembly) }
