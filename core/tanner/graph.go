// Package tanner holds a sparse binary matrix as its Tanner graph: a check for each row, a variable for each
// column, and an edge for each 1.
package tanner

import (
	"fmt"
	"slices"

	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// MaxSize bounds the number of checks, of variables and of edges, so that sums of them fit an int32.
const MaxSize = 1 << 29

// Graph is immutable, so any number of goroutines may share one. Slices that its methods return belong to
// it and must not be changed.
type Graph struct {
	rowStart, rowIndex       []int32
	columnStart, columnIndex []int32
}

// New copies a matrix in compressed sparse row form: row r has its ones in the columns
// index[start[r]:start[r+1]], in any order and each once.
func New(variables int, start, index []int32) (graph *Graph, err error) {
	defer interrupt.Catch(&err)
	if variables < 0 || variables > MaxSize || len(start) > MaxSize+1 || len(index) > MaxSize {
		return nil, fmt.Errorf("the matrix has %d rows, %d columns and %d ones, but each must be from 0 to %d",
			len(start)-1, variables, len(index), MaxSize)
	}
	if len(start) == 0 || start[0] != 0 || int(start[len(start)-1]) != len(index) || !slices.IsSorted(start) {
		return nil, fmt.Errorf("the row starts must rise from 0 to the number of ones, %d", len(index))
	}
	for position, column := range index {
		if column < 0 || int(column) >= variables {
			return nil, fmt.Errorf("column index %d, at position %d, is outside a matrix of %d columns", column, position, variables)
		}
	}
	g := &Graph{}
	// Transposing sorts each list, so doing it twice leaves both ways sorted.
	g.columnStart, g.columnIndex = transpose(variables, start, index)
	g.rowStart, g.rowIndex = transpose(len(start)-1, g.columnStart, g.columnIndex)
	for c := range g.Checks() {
		row := g.VariablesOf(int32(c))
		for i := 1; i < len(row); i++ {
			if row[i] == row[i-1] {
				return nil, fmt.Errorf("row %d names column %d twice; name each 1 once", c, row[i])
			}
		}
	}
	return g, nil
}

// FromRows is New for a list of the columns in each row.
func FromRows(variables int, rows [][]int32) (*Graph, error) {
	start := make([]int32, 1, len(rows)+1)
	var index []int32
	for _, row := range rows {
		index = append(index, row...)
		start = append(start, int32(len(index)))
	}
	return New(variables, start, index)
}

func transpose(columns int, start, index []int32) (newStart, newIndex []int32) {
	// A graph never grows, so it gets no headroom.
	lists := sparse.Lists{Start: memory.Make[int32](columns + 2), Index: memory.Make[int32](len(index))}
	lists.Transpose(sparse.Lists{Start: start, Index: index}, columns)
	return lists.Start, lists.Index
}

// Checks is the number of rows.
func (g *Graph) Checks() int { return len(g.rowStart) - 1 }

// Variables is the number of columns.
func (g *Graph) Variables() int { return len(g.columnStart) - 1 }

// Edges is the number of ones.
func (g *Graph) Edges() int { return len(g.rowIndex) }

// VariablesOf lists the variables in a check, in rising order.
func (g *Graph) VariablesOf(check int32) []int32 {
	return g.rowIndex[g.rowStart[check]:g.rowStart[check+1]]
}

// ChecksOf lists the checks on a variable, in rising order.
func (g *Graph) ChecksOf(variable int32) []int32 {
	return g.columnIndex[g.columnStart[variable]:g.columnStart[variable+1]]
}

// Rows returns the matrix in the form that New takes.
func (g *Graph) Rows() (start, index []int32) { return g.rowStart, g.rowIndex }

// Transposed returns the graph with checks and variables swapped. It shares g's memory.
func (g *Graph) Transposed() *Graph {
	return &Graph{g.columnStart, g.columnIndex, g.rowStart, g.rowIndex}
}
