package decode

import (
	"fmt"
	"math"

	"qpeel/core/internal/erasure/cluster"
	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/fastest"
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
	if maxClusterSize >= NoCap {
		return newDecoder(problem, pipeline.Config{Exact: fastest.Any})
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
	return newDecoder(problem, pipeline.Config{Exact: fastest.WithoutTree})
}

// NewGaussian returns a decoder that solves the whole erasure by dense elimination, without peeling.
func NewGaussian(problem Problem) (*Decoder, error) {
	return newDecoder(problem, pipeline.Config{Exact: fastest.Dense, SkipPeeling: true})
}
