// Package sliding decodes a circuit one window of time after another, so that neither its set-up nor its memory depends on
// its length, and so that shots can be decoded while they arrive.
//
// A window has the checks of a commit region, and then those of a buffer. Errors that lead out of the buffer are cut off,
// which makes its far end an open boundary. The window is decoded as a short circuit would be. The errors that start in its
// commit region become final: their observables go into the prediction, and what they flip in the buffer is carried into the
// next window, which starts there. buffer.go says how long a buffer must be to keep the code's distance.
//
// With erasures alone no buffer is long enough for every shot, so erasures.go carries all that is still undecided instead, and
// stays exact.
//
// The windows in a loop are all alike. So loops.go cuts each loop down to the passes that a single window sees, and the plan
// repeats that one.
package sliding
