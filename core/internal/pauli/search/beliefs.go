package search

import (
	"unsafe"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/simd"
)

const (
	lanes = len(simd.Beliefs{})

	// A belief is a cost in units of 1/32, which leaves room for sums in 16 bits.
	beliefShift = 15
	mostPrior   = 8191

	// These were chosen on circuits of the gross code, and hold on bb_72, a colour code, b1_882 and hgp_2025.
	mostIterations = 10
	messageScale   = 3 << 14 // of 65536
	meanShift      = 2       // Columns are ranked by a running mean, as beliefs swing from one iteration to the next.
	perturbation   = 40      // per cent, either way
)

// propagator runs belief propagation on a group of shots, one to a lane.
type propagator struct {
	table                              *noise.Table
	rows                               simd.Sparse
	beliefs, means, messages, syndrome []simd.Beliefs
	pass, iterations, done             int
}

func (p *propagator) turnTo(table *noise.Table) {
	graph := table.Checks
	p.table, p.beliefs, p.means = table, aligned(p.beliefs, graph.Variables()), aligned(p.means, graph.Variables())
	p.messages, p.syndrome = aligned(p.messages, graph.Edges()), aligned(p.syndrome, graph.Checks())
	if p.iterations = mostIterations; graph.Checks() <= tableauChecks {
		// Descent finds as much there without them, and they would be most of the time.
		p.iterations = min(max(4096/(1+graph.Edges()), 1), mostIterations)
	}
	p.rows.Start, p.rows.Index = graph.Rows()
}

// begin gives every lane the priors of a shot without events.
func (p *propagator) begin(pass int) {
	p.pass, p.done = pass, 0
	clear(p.messages)
	clear(p.syndrome)
	for j, cost := range p.table.Costs {
		four := uint64(uint16(p.prior(int32(j), cost))) * 0x0001000100010001
		lanes := (*[4]uint64)(unsafe.Pointer(&p.beliefs[j]))
		lanes[0], lanes[1], lanes[2], lanes[3] = four, four, four, four
	}
}

func (p *propagator) load(lane int, shot *noise.Reader) {
	for _, c := range shot.Defects {
		p.syndrome[c][lane] = -1
	}
	for _, j := range shot.Changed() {
		p.beliefs[j][lane] = p.prior(j, shot.Costs[j])
	}
}

func (p *propagator) prior(j int32, cost noise.Cost) int16 {
	prior := int64(cost) >> beliefShift
	if p.pass > 0 {
		x := uint64(j+1)*0x9E3779B97F4A7C15 + uint64(p.pass)*0xD1B54A32D192ED03
		x = (x ^ x>>32) * 0xBF58476D1CE4E5B9
		prior += prior * (int64(x) >> 56) * perturbation / 12800
	}
	return int16(min(prior, mostPrior))
}

// runTo goes on until that many iterations are done, or all of them.
func (p *propagator) runTo(iterations int, stop *interrupt.Line) {
	for ; p.done < min(iterations, p.iterations); p.done++ {
		stop.Poll()
		simd.MinSum(p.beliefs, p.messages, p.syndrome, p.rows, messageScale)
		simd.Blend(p.means, p.beliefs, uint(min(p.done, meanShift)))
	}
}
