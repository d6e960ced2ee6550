package decode

import (
	"errors"
	"slices"

	"qpeel/core/internal/erasure/cluster"
	"qpeel/core/internal/linear/fastest"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/simd"
	"qpeel/core/tanner"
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
	shots := len(analysis.StoppingSetSize)
	if len(analysis.LargestCluster) != shots || len(analysis.LostLogicals) != shots {
		return errors.New("each result of an analysis needs an entry for each shot")
	}
	return d.analyze(analysis, options)
}

// LostLogicals gives that part of an Analysis alone, for len(lost) shots. Near the threshold it is several times as fast.
func (d *Decoder) LostLogicals(erasures []byte, packed bool, lost []int32, options Options) error {
	return d.analyze(Analysis{Packed: packed, Erasures: erasures, LostLogicals: lost}, options)
}

func (d *Decoder) analyze(analysis Analysis, options Options) error {
	problem, shots := d.Problem(), len(analysis.LostLogicals)
	erasures := gf2.Rows{Name: "erasures", Data: analysis.Erasures, Bits: problem.Checks.Variables(), Packed: analysis.Packed}
	if err := erasures.CheckSize(shots); err != nil {
		return err
	}
	return d.pipeline().EachBlock(options.run(), shots, func(w *pipeline.Workspace, first, count int) error {
		return analysis.fill(w, problem.Observables, erasures, first, count)
	})
}

// fill analyses one block. The syndromes that it meets mean nothing.
func (a *Analysis) fill(w *pipeline.Workspace, observables *tanner.Graph, erasures gf2.Rows, first, count int) error {
	analyzer, stuck := pipeline.Extra[*cluster.Analyzer](w), w.Residual()
	if *analyzer == nil {
		*analyzer = cluster.NewAnalyzer(observables, w.Stop())
	}
	wantsSizes := a.LargestCluster != nil
	record := func(lane, largest, lost int) {
		if a.LostLogicals[first+lane] = int32(lost); wantsSizes {
			a.StoppingSetSize[first+lane], a.LargestCluster[first+lane] = int32(len(stuck.Variables)), int32(largest)
		}
	}
	analyze := func(lane int) {
		largest, lost := 0, 0
		if len(stuck.Variables) > 0 {
			w.Stop().Poll()
			largest, lost = (*analyzer).Analyze(stuck)
		}
		record(lane, largest, lost)
	}
	if count < fastest.FewShots {
		for lane := range count {
			if err := peelOne(w, erasures, first+lane); err != nil {
				return err
			}
			analyze(lane)
		}
		return nil
	}
	lanes, left := w.Lanes(), simd.FirstLanes(count)
	if err := lanes.Erased.Load(erasures, first, count); err != nil {
		return err
	}
	lanes.Peel(w.Stop())
	if observables != nil && observables.Checks() > 0 {
		left = left.AndNot(w.Lockstep().CountLost(left, observables, func(lane int, stoppingSet gf2.Vector, lost int) {
			largest := 0
			if wantsSizes {
				stuck.Variables = stoppingSet.AppendOnes(stuck.Variables[:0])
				stuck.Induce()
				largest = (*analyzer).LargestCluster(stuck)
			}
			record(lane, largest, lost)
		}))
	}
	lanes.Extract(left, stuck, analyze)
	return nil
}

// peelOne leaves a shot's stopping set in the work space's residual.
func peelOne(w *pipeline.Workspace, erasures gf2.Rows, shot int) error {
	single := w.Shot()
	if err := erasures.Read(shot, single.Erased); err != nil {
		return err
	}
	single.Begin()
	single.Peel()
	single.Extract(w.Residual())
	return nil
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
		if err := peelOne(w, rows, 0); err != nil {
			return err
		}
		stuck := w.Residual()
		stoppingSet = slices.Clone(stuck.Variables)
		pipeline.Extra[cluster.Forest](w).Decompose(&stuck.System, func(variables, checks []int32) {
			clusters = append(clusters, Cluster{renumber(variables, stuck.Variables), renumber(checks, stuck.Checks)})
		})
		return nil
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
