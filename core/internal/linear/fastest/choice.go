// Package fastest decides which exact solver of erasures runs. This file has every such decision, with its crossover.
//
// A decoder is a set of Methods that it may use, which narrows in three steps: ForMatrix when it is made, then by what
// peeling leaves of a block of shots, and last ForSystem for each shot that is still unsolved.
//
// What a block does depends on all its shots, and a shot's answer must not. So the methods that are chosen by the block all give
// the least solution (see gf2.Least), as do Spanning and LeastInactivation, which take the shots that they leave. A shot with
// more than gf2.MostFreedom free variables may not get the least from LeastInactivation, so Tiny and Symbols always leave it.
package fastest

import (
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/linear/spanning"
	"qpeel/core/tanner"
)

// Methods is a set of solvers. A set of just one forces it: the crossovers are ignored, and it gets all that it can take.
type Methods uint16

// These solve one system of equations.
const (
	// Word is elimination with each equation in one machine word. It takes up to gf2.WordColumns unknowns.
	Word Methods = 1 << iota
	// Spanning solves along a spanning forest. It takes a system in which each unknown is in at most two equations.
	Spanning
	// Inactivation is sparse elimination.
	Inactivation
	// LeastInactivation is Inactivation, with further work to find the least solution.
	LeastInactivation
	// Dense is plain Gaussian elimination. It is never the fastest, and runs only if it is forced.
	Dense

	// Tree splits a stopping set into clusters (package cluster), and solves each by one of the first three.
	Tree

	// Forest, Tiny and Symbols solve the shots of a block while they stay in their lanes (package lockstep). Forest is Spanning
	// for a matrix that is a graph, Tiny is elimination of a few columns, and Symbols is LeastInactivation.
	Forest
	Tiny
	Symbols

	// Banded is elimination within the band of a circuit's matrix (package banded).
	Banded
)

// The sets that decoders start from, and InLanes.
const (
	Any         = Word | Spanning | Inactivation | LeastInactivation | Tree | InLanes | Banded
	WithoutTree = Any &^ (Tree | Word)
	InLanes     = Forest | Tiny | Symbols
)

const (
	// FewShots is the size of block below which peeling each shot alone beats sweeping lanes that are mostly empty.
	FewShots = 12

	// In a matrix with more variables than this, a stopping set may fall into so many clusters that solving it whole, which
	// takes the square of their number, loses to the tree. Tiny and Symbols rely on this bound to number variables in 16 bits.
	mostVariablesForLanes = 1 << 15
)

// Has reports whether m has one or more of some.
func (m Methods) Has(some Methods) bool { return m&some != 0 }

func (m Methods) isForced() bool { return m&(m-1) == 0 }

// ForMatrix returns those of m that suit a check matrix.
func (m Methods) ForMatrix(checks *tanner.Graph) Methods {
	isGraph, isSmall := true, checks.Variables() <= mostVariablesForLanes
	for v := range int32(checks.Variables()) {
		isGraph = isGraph && len(checks.ChecksOf(v)) <= 2
	}
	var unable, slower Methods
	if !isGraph {
		unable |= Forest
	}
	if !isSmall {
		unable |= Tiny | Symbols
	}
	switch {
	case m.isForced():
	case isGraph:
		slower = Tree | Word | Inactivation | Tiny | Symbols
	case isSmall:
		slower = Tree | Word | Inactivation
	default:
		slower = LeastInactivation
	}
	return m &^ (unable | slower)
}

// PrefersBand reports whether a block of a circuit whose matrix fits a band should be solved there. erased is the mean number
// of columns that peeling has left in a shot. If the matrix is a graph and those are many, Forest is faster.
func (m Methods) PrefersBand(checks int, erased float64) bool {
	return m.Has(Banded) && (!m.Has(Forest) || 8*erased <= float64(checks))
}

// IsLarge reports whether a stopping set of that size is one for Symbols, and not for Tiny. A small one is usually a few
// wholly erased stabilizers.
func (m Methods) IsLarge(size, variables int) bool {
	if m.isForced() {
		return m == Symbols
	}
	return size > 32+variables/64
}

// PrefersSymbols reports whether Symbols should take a block, whose large stopping sets have that many variables in all. It
// sweeps over the whole matrix, in planes of width words, which pays only if they are many. It is also wasted on shots with
// too much freedom, so freedom is called to estimate that of a typical one.
func (m Methods) PrefersSymbols(checks *tanner.Graph, width, erased int, freedom func() int) bool {
	if m.isForced() {
		return m == Symbols
	}
	return m.Has(Symbols) && 3*erased >= 2*checks.Edges()*width && freedom() <= gf2.MostFreedom
}

// ForSystem returns the one of m that should solve a system, or Inactivation if none of them can.
func (m Methods) ForSystem(system *gf2.System) Methods {
	switch {
	// The sparse solvers catch up with Word only at about its limit. BenchmarkSolvers, in package cluster, shows that.
	case m.Has(Word) && system.Columns() <= gf2.WordColumns:
		return Word
	// In a graph, inactivation would make a symbol for every cycle, and none is needed.
	case m.Has(Spanning) && spanning.IsGraphLike(system):
		return Spanning
	case m.Has(LeastInactivation):
		return LeastInactivation
	case m == Dense:
		return Dense
	}
	return Inactivation
}
