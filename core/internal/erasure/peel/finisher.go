package peel

//go:generate go tool mockgen -source finisher.go -destination ../../pipeline/mock_finisher_test.go -package pipeline_test

// Status says how a shot ended. The values are part of the C interface.
type Status uint8

const (
	// Solved means that the correction matches the syndrome and lies inside the erasure.
	Solved Status = iota
	// GaveUp means that the decoder found no correction, though there may be one.
	GaveUp
	// Inconsistent means that there is none.
	Inconsistent
)

// Finisher resolves what peeling leaves behind. It owns its scratch space, so each goroutine needs its own.
type Finisher interface {
	// Finish is called only when the residual syndrome is not zero, and must not change stuck. correction
	// arrives as a 0 for each of stuck.Variables, and is read only if the result is Solved.
	Finish(stuck *Residual, correction []uint8) Status
}
