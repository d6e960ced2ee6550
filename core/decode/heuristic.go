package decode

import (
	"errors"
	"fmt"

	"qpeel/core/css"
	"qpeel/core/internal/erasure/bpgd"
	"qpeel/core/internal/erasure/cluster"
	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/erasure/prune"
	"qpeel/core/internal/erasure/vh"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/tanner"
)

// FindSplit is the split that has NewVH work it out from the matrices.
const FindSplit = -1

// fullPruning is the order of the pruning that comes before another finisher.
const fullPruning = 2

// NewPeeling returns a decoder that only peels.
func NewPeeling(problem Problem) (*Decoder, error) { return newDecoder(problem, pipeline.Config{}) }

// NewPrunedPeeling returns a decoder that, when stuck, sets to 0 a bit of a stabilizer that is wholly erased, and
// peels on. Order 1 tries the rows of stabilizers, and order 2 also the sums of two that overlap.
func NewPrunedPeeling(problem Problem, stabilizers *tanner.Graph, order int) (*Decoder, error) {
	if order != 1 && order != 2 {
		return nil, fmt.Errorf("order must be 1 or 2, but is %d", order)
	}
	if err := problem.checkStabilizers(stabilizers); err != nil {
		return nil, err
	}
	return newPruning(problem, stabilizers, order, func(*interrupt.Line) peel.Finisher { return nil })
}

// NewPrunedCluster returns the cluster decoder, run on what pruned peeling of order 2 leaves.
func NewPrunedCluster(problem Problem, stabilizers *tanner.Graph, maxClusterSize int) (*Decoder, error) {
	if err := checkCap(maxClusterSize); err != nil {
		return nil, err
	}
	if err := problem.checkStabilizers(stabilizers); err != nil {
		return nil, err
	}
	return newPruning(problem, stabilizers, fullPruning, func(stop *interrupt.Line) peel.Finisher {
		return cluster.NewFinisher(maxClusterSize, stop)
	})
}

// NewVH returns the vertical-horizontal decoder. The checks and stabilizers must be the two matrices of a hypergraph
// product, in either order, whose first block has split variables.
func NewVH(problem Problem, stabilizers *tanner.Graph, split int) (decoder *Decoder, err error) {
	defer interrupt.Catch(&err)
	if err := problem.checkStabilizers(stabilizers); err != nil {
		return nil, err
	}
	if split, err = checkSplit(problem.Checks, stabilizers, split); err != nil {
		return nil, err
	}
	return newPruning(problem, stabilizers, fullPruning, func(stop *interrupt.Line) peel.Finisher {
		return vh.NewFinisher(split, stop)
	})
}

func checkSplit(checks, stabilizers *tanner.Graph, split int) (int, error) {
	if vh.IsProduct(checks, stabilizers, split) {
		return split, nil
	}
	found := vh.FindSplit(checks, stabilizers)
	switch {
	case !vh.IsProduct(checks, stabilizers, found):
		return 0, errors.New("the check matrix and the stabilizers are not a hypergraph product, with any split. " +
			"VH needs every row of both, and the qubits of one block before those of the other. " +
			"The cluster decoder takes any code")
	case split != FindSplit:
		return 0, fmt.Errorf("the check matrix and the stabilizers are not a hypergraph product with split=%d, "+
			"but they are one with split=%d", split, found)
	}
	return found, nil
}

func newPruning(problem Problem, stabilizers *tanner.Graph, order int, next func(*interrupt.Line) peel.Finisher) (*Decoder, error) {
	return newDecoder(problem, pipeline.Config{NewFinisher: func(stop *interrupt.Line) peel.Finisher {
		return prune.NewFinisher(problem.Checks, stabilizers, order, next(stop), stop)
	}})
}

func (p Problem) checkStabilizers(stabilizers *tanner.Graph) error {
	if stabilizers == nil {
		return errors.New("the stabilizers are missing")
	}
	if err := p.checkColumns("stabilizers", stabilizers); err != nil {
		return err
	}
	const remedy = "For X errors, the check matrix is hz, the stabilizers are hx and the observables are lz"
	err := css.CheckCommute(stabilizers, p.Checks)
	var rows *css.CommutationError
	if errors.As(err, &rows) {
		return fmt.Errorf("stabilizers must commute with the checks, but row %d of stabilizers and row %d of the "+
			"check matrix share an odd number of qubits. %s", rows.RowA, rows.RowB, remedy)
	}
	return err
}

// NewBPGD returns belief propagation with guided decimation, run on what peeling leaves. It pins a bit after each
// round of that many iterations. A variable's message becomes (1 − damping)·old + damping·new, and the priors of
// known bits are multiplied by priorScale. With both at 1 it is the plain algorithm.
func NewBPGD(problem Problem, iterations int, damping, priorScale float64) (*Decoder, error) {
	switch {
	case iterations < 1:
		return nil, fmt.Errorf("iterations must be 1 or more, but is %d", iterations)
	case !isFraction(damping):
		return nil, fmt.Errorf("damping must be above 0 and at most 1, but is %v. It is the weight of the new message, "+
			"so 1 means no damping", damping)
	case !isFraction(priorScale):
		return nil, fmt.Errorf("prior_scale must be above 0 and at most 1, but is %v", priorScale)
	}
	settings := bpgd.Settings{Iterations: iterations, Damping: damping, PriorScale: priorScale}
	return newDecoder(problem, pipeline.Config{NewFinisher: func(stop *interrupt.Line) peel.Finisher {
		return bpgd.NewFinisher(problem.Checks, settings, stop)
	}})
}

// isFraction is false for NaN.
func isFraction(x float64) bool { return x > 0 && x <= 1 }
