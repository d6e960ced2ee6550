// Package frames samples stabilizer circuits, 512 shots at a time.
//
// A shot's frame is the Pauli by which its state differs from that of a reference run, which has no noise. Each qubit has a
// plane for the X parts of 512 frames, and one for the Z parts. Gates move them about, faults flip single bits, and a
// measurement's result differs from the reference's where the frame anticommutes with it. Multiplying the frame by random
// stabilizers gives random results their spread (Gidney, arXiv:2103.02202).
//
// A further plane marks the lanes in which the atom is gone, and masks its gates. A lane that skips a gate needs
// another reference run. css.go has one that serves all lanes of most circuits, and tableaus.go makes one for each lane of any.
//
// A block's shots depend only on the program, the seed and the block's number. Saved runs count on that, so the order and
// the meaning of the random numbers must never change.
package frames
