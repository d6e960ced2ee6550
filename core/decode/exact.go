package decode

import (
	"fmt"
	"math"

	"qpeel/core/internal/erasure/cluster"
	"qpeel/core/internal/erasure/lockstep"
	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/linear/inactivation"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/interrupt"
)

// NoCap is the maxClusterSize of a cluster decoder that never gives up.
const NoCap = math.MaxInt32

// NewCluster returns the cluster decoder. It gives up on a shot whose residual syndrome is not zero and that
// has a cluster of more than maxClusterSize variables. With NoCap it is NewInactivation wherever that is faster.
func NewCluster(problem Problem, maxClusterSize int) (*Decoder, error) {
	if err := checkCap(maxClusterSize); err != nil {
		return nil, err
	}
	if maxClusterSize >= NoCap && problem.Checks != nil && lockstep.Serves(problem.Checks) {
		return NewInactivation(problem)
	}
	return newDecoder(problem, pipeline.Config{NewFinisher: func(stop *interrupt.Line) peel.Finisher {
		return cluster.NewFinisher(maxClusterSize, stop)
	}})
}

func checkCap(maxClusterSize int) error {
	if maxClusterSize < 0 {
		return fmt.Errorf("the largest cluster size must be 0 or more, but is %d", maxClusterSize)
	}
	return nil
}

// NewInactivation returns a decoder that peels, and solves the whole stopping set by sparse elimination.
func NewInactivation(problem Problem) (*Decoder, error) {
	return newDecoder(problem, solvingWhole(problem))
}

func solvingWhole(problem Problem) pipeline.Config {
	inLockstep := problem.Checks != nil && lockstep.Serves(problem.Checks)
	return pipeline.Config{InLockstep: inLockstep, NewFinisher: func(stop *interrupt.Line) peel.Finisher {
		if inLockstep {
			return peel.Solving{Solver: &inactivation.LeastSolver{Solver: inactivation.NewSolver(stop)}}
		}
		return peel.Solving{Solver: inactivation.NewSolver(stop)}
	}}
}

// NewGaussian returns a decoder that solves the whole erasure by dense elimination, without peeling.
func NewGaussian(problem Problem) (*Decoder, error) {
	return newDecoder(problem, pipeline.Config{SkipPeeling: true, NewFinisher: func(stop *interrupt.Line) peel.Finisher {
		return peel.Solving{Solver: &gf2.DenseSolver{Matrix: gf2.Matrix{Stop: stop}}}
	}})
}
