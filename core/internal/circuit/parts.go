package circuit

import (
	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/banded"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/disjoint"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
	"qpeel/core/tanner"
)

// part is some of the checks, with the erasures' columns on them. No column has checks in two parts.
type part struct {
	exact                   *pipeline.Pipeline
	syndromeMap, erasureMap *tanner.Graph
	wave                    peel.Wave
	// band is nil unless the matrix fits one.
	band *banded.Matrix
	// checks gives each of the part's checks its number in the whole matrix.
	checks []int32
}

// split returns the part that predictions depend on, and the rest. In a memory experiment those are the two bases.
func split(c Config) (main, side part) {
	whole := c.Exact.Config()
	checks, columns := whole.Checks.Checks(), whole.Checks.Variables()
	var sets disjoint.Sets
	sets.Reset(checks + columns + 1)
	observed := int32(checks + columns)
	for j := range int32(columns) {
		for _, check := range whole.Checks.ChecksOf(j) {
			sets.Join(check, int32(checks)+j)
		}
		if len(whole.Observables.ChecksOf(j)) > 0 {
			sets.Join(observed, int32(checks)+j)
		}
	}
	for check := range int32(checks) {
		if c.Fallback != nil && c.Fallback.IsObserved[check] {
			sets.Join(observed, check)
		}
	}
	partOf := func(isMain bool) part {
		chosen := func(first, count int) (list []int32) {
			for i := range int32(count) {
				if (sets.Leader(int32(first)+i) == sets.Leader(observed)) == isMain {
					list = memory.Append(list, i)
				}
			}
			return list
		}
		ownChecks, ownColumns, config := chosen(0, checks), chosen(checks, columns), whole
		config.Checks = rowsOf(rowsOf(whole.Checks, ownChecks).Transposed(), ownColumns).Transposed()
		config.Observables = rowsOf(whole.Observables.Transposed(), ownColumns).Transposed()
		return part{
			exact: pipeline.New(config), syndromeMap: rowsOf(c.SyndromeMap, ownChecks), erasureMap: rowsOf(c.ErasureMap, ownColumns),
			wave: peel.NewWave(config.Checks), band: banded.New(config.Checks, config.Observables), checks: ownChecks,
		}
	}
	return partOf(true), partOf(false)
}

func rowsOf(matrix *tanner.Graph, rows []int32) *tanner.Graph {
	lists := sparse.Lists{Start: []int32{0}}
	for _, row := range rows {
		lists.AddList(matrix.VariablesOf(row))
	}
	chosen, err := tanner.New(matrix.Variables(), lists.Start, lists.Index)
	if err != nil {
		panic(err) // only memory can be at fault, and interrupt.Catch knows that
	}
	return chosen
}
