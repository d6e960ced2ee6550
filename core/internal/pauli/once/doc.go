// Package once takes a second look at answers that need an atom to have been lost at two times.
//
// A report of a lost atom hints at every error that the atom may have caused, whenever it went. A solver takes those as
// independent, so it may use one that needs an early loss and another that needs a late one. That is a conflict. Such answers
// are impossible, and allowing them halves the distance against loss.
//
// Each answer is tested for conflicts, which takes a few steps for each atom (atoms.go). Most conflicts are harmless: other
// errors of the same few atoms flip the same checks and observables, and elimination finds them (spot.go). Only if there are none
// is the shot solved again (again.go). Both searches branch on a conflict. In one branch the atom went at a time that gives one
// of the errors, and in the other it did not.
//
// Beside a few atoms, an answer with more Pauli errors than the distance corrects is held against one with fewer, in which each
// atom's time suits both bases (fewest.go).
//
// All give up after a fixed number of steps, and where lost atoms lie thick. The first answer then stands.
package once
