package tableau

import (
	"qpeel/core/internal/program"
	"qpeel/core/internal/support/memory"
)

// Columns gives each of a program's qubits a column, by a search in breadth along its gates (Cuthill and McKee, 1969). That
// sweeps across a local code, however its qubits are numbered, so that few of its checks start at the same qubit.
func Columns(p *program.Program) []int32 {
	g := graph{first: memory.Make[int32](p.Qubits), links: []link{{}}}
	// A state that is swapped keeps its column, so a gate joins the qubits at which its two states began.
	origin := memory.Make[int32](p.Qubits)
	for qubit := range origin {
		origin[qubit] = int32(qubit)
	}
	for _, in := range p.Instructions {
		switch operands := in.Operands; in.Op {
		case program.Swap:
			for i := 0; i < len(operands); i += 2 {
				origin[operands[i]], origin[operands[i+1]] = origin[operands[i+1]], origin[operands[i]]
			}
		case program.Controlled, program.Pair:
			for i := 0; i < len(operands); i += 2 {
				g.join(origin[operands[i]], origin[operands[i+1]])
			}
		case program.Rotate, program.Product:
			for i := 1; i < len(operands); i++ {
				g.join(origin[operands[i-1]>>2], origin[operands[i]>>2])
			}
		}
	}
	columnOf, order := memory.Filled(nil, p.Qubits, int32(-1)), memory.Make[int32](p.Qubits)[:0]
	for qubit := range int32(p.Qubits) {
		if columnOf[qubit] >= 0 {
			continue
		}
		// The last qubit that one search reaches is at an edge of the code, so the second starts there.
		reached := g.search(qubit, order, columnOf)[len(order):]
		for _, other := range reached {
			columnOf[other] = -1
		}
		order = g.search(reached[len(reached)-1], order, columnOf)
	}
	return columnOf
}

// graph has a list of links for each qubit. Link 0 ends them all.
type graph struct {
	first []int32
	links []link
}

type link struct{ qubit, next int32 }

func (g *graph) join(a, b int32) {
	g.links = memory.Append(memory.Append(g.links, link{b, g.first[a]}), link{a, g.first[b]})
	g.first[a], g.first[b] = int32(len(g.links)-2), int32(len(g.links)-1)
}

// search appends to order the qubits that can be reached from one, nearest first, and gives them their columns.
func (g *graph) search(start int32, order, columnOf []int32) []int32 {
	columnOf[start], order = int32(len(order)), append(order, start)
	for i := len(order) - 1; i < len(order); i++ {
		for l := g.first[order[i]]; l != 0; l = g.links[l].next {
			if qubit := g.links[l].qubit; columnOf[qubit] < 0 {
				columnOf[qubit], order = int32(len(order)), append(order, qubit)
			}
		}
	}
	return order
}
