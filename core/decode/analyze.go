package decode

import (
	"errors"
	"slices"

	"qpeel/core/internal/cluster"
	"qpeel/core/internal/gf2"
	"qpeel/core/internal/peel"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/simd"
)

// Analysis holds the buffers of a call to Analyze. It has len(StoppingSetSize) shots.
type Analysis struct {
	Packed   bool
	Erasures []byte
	// These count variables, and are 0 if peeling leaves nothing.
	StoppingSetSize, LargestCluster []int32
	// LostLogicals is the rank of the observable flips that an undetectable error inside the erasure can cause.
	// It is 0 for a decoder without observables.
	LostLogicals []int32
}

// Analyze measures what plain peeling leaves of each erasure, whatever kind of decoder d is.
func (d *Decoder) Analyze(analysis Analysis, options Options) error {
	problem, shots := d.Problem(), len(analysis.StoppingSetSize)
	if len(analysis.LargestCluster) != shots || len(analysis.LostLogicals) != shots {
		return errors.New("each result of an analysis needs an entry for each shot")
	}
	erasures := gf2.Rows{Name: "erasures", Data: analysis.Erasures, Bits: problem.Checks.Variables(), Packed: analysis.Packed}
	if err := erasures.CheckSize(shots); err != nil {
		return err
	}
	return d.pipeline().EachBlock(options.run(), shots, func(w *pipeline.Workspace, first, count int) error {
		analyzer := pipeline.Extra[*cluster.Analyzer](w)
		if *analyzer == nil {
			*analyzer = cluster.NewAnalyzer(problem.Observables, w.Stop())
		}
		return eachStoppingSet(w, erasures, first, count, func(shot int, stuck *peel.Residual) {
			largest, lost := 0, 0
			if len(stuck.Variables) > 0 {
				w.Stop().Poll()
				largest, lost = (*analyzer).Analyze(stuck)
			}
			analysis.StoppingSetSize[shot] = int32(len(stuck.Variables))
			analysis.LargestCluster[shot], analysis.LostLogicals[shot] = int32(largest), int32(lost)
		})
	})
}

// Cluster is a biconnected component of a stopping set's graph. Both lists are in rising order, and a node that
// is in more than one cluster is a cut node.
type Cluster struct{ Variables, Checks []int32 }

// Explain returns the stopping set that plain peeling leaves of one unpacked erasure, and its clusters. A
// variable in no check is in no cluster.
func (d *Decoder) Explain(erasure []byte) (stoppingSet []int32, clusters []Cluster, err error) {
	rows := gf2.Rows{Name: "erasure", Data: erasure, Bits: d.Problem().Checks.Variables()}
	if err := rows.CheckSize(1); err != nil {
		return nil, nil, err
	}
	err = d.pipeline().With(nil, func(w *pipeline.Workspace) error {
		return eachStoppingSet(w, rows, 0, 1, func(_ int, stuck *peel.Residual) {
			stoppingSet = slices.Clone(stuck.Variables)
			pipeline.Extra[cluster.Forest](w).Decompose(&stuck.System, func(variables, checks []int32) {
				clusters = append(clusters, Cluster{renumber(variables, stuck.Variables), renumber(checks, stuck.Checks)})
			})
		})
	})
	return stoppingSet, clusters, err
}

func renumber(nodes, numbers []int32) []int32 {
	for i, node := range nodes {
		nodes[i] = numbers[node]
	}
	slices.Sort(nodes)
	return nodes
}

// eachStoppingSet peels a block of erasures. The residuals' syndromes mean nothing.
func eachStoppingSet(w *pipeline.Workspace, erasures gf2.Rows, first, count int, visit func(shot int, stuck *peel.Residual)) error {
	stuck := w.Residual()
	if count < fewShots {
		single := w.Shot()
		for shot := first; shot < first+count; shot++ {
			if err := erasures.Read(shot, single.Erased); err != nil {
				return err
			}
			single.Begin()
			single.Peel()
			single.Extract(stuck)
			visit(shot, stuck)
		}
		return nil
	}
	lanes := w.Lanes()
	if err := lanes.Erased.Load(erasures, first, count); err != nil {
		return err
	}
	lanes.Peel(w.Stop())
	lanes.Extract(simd.FirstLanes(count), stuck, func(lane int) { visit(first+lane, stuck) })
	return nil
}
