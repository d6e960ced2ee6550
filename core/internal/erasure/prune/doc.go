// Package prune is the pruned peeling of Connolly, Londe, Leverrier and Delfosse.
//
// Adding a stabilizer to a solution gives another, with the same effect on the code. So if a stabilizer lies
// wholly inside the stopping set, any one of its bits may be set to 0, and peeling can go on.
package prune
