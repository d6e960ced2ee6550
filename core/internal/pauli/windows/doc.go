// Package windows decodes a long model in overlapping windows, with any solver, so that the time grows only as the length
// does.
//
// The checks are sorted into levels, which in a circuit are about its rounds (levels.go). A window is a commit region of
// some levels, followed by a buffer. Errors that lead out of the buffer are cut off, which makes its far end an open
// boundary (cutting.go). The window is solved, the errors that start in its commit region become final, and the next window
// starts where that region ends (slider.go). The buffer is long enough to keep the code's distance (buffer.go).
//
// It serves a matrix that is held whole, such as a code's, and knows nothing of time. Package sliding cuts a circuit by its loops.
package windows
