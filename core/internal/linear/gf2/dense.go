package gf2

// DenseSolver is the Solver that writes the whole system out and eliminates it.
type DenseSolver struct{ Matrix }

// Solve implements Solver.
func (d *DenseSolver) Solve(system *System, x []Affine) Choices {
	d.Reset(system.Rows(), len(x)+2)
	for j := range x {
		d.Stop.Poll() // the first touch of a huge matrix's pages takes seconds
		for _, r := range system.Column(int32(j)) {
			d.Row(int(r)).Flip(j)
		}
	}
	for r, rhs := range system.RHS {
		d.Row(r).Add(len(x), rhs&1)
		d.Row(r).Add(len(x)+1, rhs>>1)
	}
	return d.SolveAugmented(x)
}

// SolveAugmented solves the system whose unknowns are the first len(x) columns of m, and whose right-hand
// side is the next two. Free unknowns are 0.
func (m *Matrix) SolveAugmented(x []Affine) Choices {
	rank := m.Reduce(len(x))
	clear(x)
	feasible := Either
	for r := range m.rows {
		rhs := m.Row(r).Bit(len(x)) | m.Row(r).Bit(len(x)+1)<<1
		if r < rank {
			x[m.Pivots[r]] = rhs
		} else {
			feasible &= Zeros(rhs)
		}
	}
	return feasible
}
