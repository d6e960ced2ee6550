package search

import (
	"qpeel/core/internal/interrupt"
	"qpeel/core/internal/memory"
	"qpeel/core/internal/noise"
	"qpeel/core/internal/simd"
)

const (
	// A belief is a cost in units of 1/32, which leaves room for sums in 16 bits.
	beliefShift = 15
	mostPrior   = 8191
)

// propagator runs belief propagation on a group of shots, one to a lane.
type propagator struct {
	table                              *noise.Table
	rows                               simd.Sparse
	beliefs, means, messages, syndrome []simd.Beliefs
	pass                               int
}

func newPropagator(table *noise.Table) propagator {
	n := table.Checks.Variables()
	p := propagator{
		table:    table,
		beliefs:  memory.Aligned[simd.Beliefs](n),
		means:    memory.Aligned[simd.Beliefs](n),
		messages: memory.Aligned[simd.Beliefs](table.Checks.Edges()),
		syndrome: memory.Aligned[simd.Beliefs](table.Checks.Checks()),
	}
	p.rows.Start, p.rows.Index = table.Checks.Rows()
	return p
}

// begin gives every lane the priors of a shot without events.
func (p *propagator) begin(pass int) {
	p.pass = pass
	clear(p.messages)
	clear(p.syndrome)
	for j, cost := range p.table.Costs {
		prior := p.prior(int32(j), cost)
		for lane := range p.beliefs[j] {
			p.beliefs[j][lane] = prior
		}
	}
}

func (p *propagator) load(lane int, shot *noise.Reader) {
	for _, c := range shot.Defects {
		p.syndrome[c][lane] = -1
	}
	for _, j := range shot.Lowered {
		p.beliefs[j][lane] = p.prior(j, shot.Costs[j])
	}
}

func (p *propagator) prior(j int32, cost noise.Cost) int16 {
	prior := int64(cost) >> beliefShift
	if p.pass > 0 {
		x := uint64(j+1)*0x9E3779B97F4A7C15 + uint64(p.pass)*0xD1B54A32D192ED03
		x = (x ^ x>>32) * 0xBF58476D1CE4E5B9
		prior += prior * (int64(x) >> 56) * int64(tNoise) / 12800
	}
	return int16(min(prior, mostPrior))
}

func (p *propagator) run(stop *interrupt.Line) {
	for i := range tIter {
		stop.Poll()
		simd.MinSum(p.beliefs, p.messages, p.syndrome, p.rows, uint16(tScale*65535/100))
		simd.Blend(p.means, p.beliefs, uint(min(i, tBlend)))
	}
}
