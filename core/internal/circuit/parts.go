package circuit

import (
	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/banded"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pipeline"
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
	var isObserved []bool
	if c.Fallback != nil {
		isObserved = c.Fallback.IsObserved
	}
	isMainCheck, isMainColumn := ReachObservables(whole.Checks, whole.Observables, isObserved)
	partOf := func(isMain bool) part {
		chosen := func(marks []bool) (list []int32) {
			for i, mark := range marks {
				if mark == isMain {
					list = memory.Append(list, int32(i))
				}
			}
			return list
		}
		ownChecks, ownColumns, config := chosen(isMainCheck), chosen(isMainColumn), whole
		config.Checks = rowsOf(rowsOf(whole.Checks, ownChecks).Transposed(), ownColumns).Transposed()
		config.Observables = rowsOf(whole.Observables.Transposed(), ownColumns).Transposed()
		return part{
			exact: pipeline.New(config), syndromeMap: rowsOf(c.SyndromeMap, ownChecks), erasureMap: rowsOf(c.ErasureMap, ownColumns),
			wave: peel.NewWave(config.Checks), band: banded.New(config.Checks, config.Observables), checks: ownChecks,
		}
	}
	return partOf(true), partOf(false)
}

// ReachObservables marks the checks of the observed basis, which may be nil, the columns that flip an observable, and all that
// erasures link to either. A basis is as a rule closed already, but an erasure that can only be a Y has checks in both.
func ReachObservables(erased, observables *tanner.Graph, isObserved []bool) (checks, columns []bool) {
	checks, columns = memory.Make[bool](erased.Checks()), memory.Make[bool](erased.Variables())
	var waiting []int32
	reach := func(more []int32) {
		for _, j := range more {
			if !columns[j] {
				columns[j], waiting = true, memory.Append(waiting, j)
			}
		}
	}
	for k := range int32(observables.Checks()) {
		reach(observables.VariablesOf(k))
	}
	for check := range checks {
		if checks[check] = isObserved != nil && isObserved[check]; checks[check] {
			reach(erased.VariablesOf(int32(check)))
		}
	}
	for i := 0; i < len(waiting); i++ {
		for _, check := range erased.ChecksOf(waiting[i]) {
			if !checks[check] {
				checks[check] = true
				reach(erased.VariablesOf(check))
			}
		}
	}
	return checks, columns
}

func rowsOf(matrix *tanner.Graph, rows []int32) *tanner.Graph {
	lists := sparse.Lists{Start: []int32{0}}
	for _, row := range rows {
		lists.AddList(matrix.VariablesOf(row))
	}
	return noise.MatrixOf(matrix.Variables(), lists).Transposed()
}
