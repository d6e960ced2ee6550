package search

import (
	"math"
	"math/bits"

	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/disjoint"
	"qpeel/core/internal/support/memory"
)

// piece is one column or two, and the defects that they flip: bit i stands for defect first+i, and bit 0 is set.
type piece struct {
	defects uint64
	// cost becomes the excess over its defects' shares once it is weighed.
	cost    int64
	first   int32
	columns [2]int32
	// next is 1 + the piece before it with the same first defect.
	next int32
}

// cover picks the cheapest pieces that flip each defect once.
//
// A defect's share is the least that any column on it costs for each of its defects, so no answer costs less than all
// the shares. A cover is trusted if, in each group of defects that pieces join, it exceeds them by less than the
// tolerance. What the pieces miss, such as three errors in a row, can then gain no more than that.
type cover struct {
	tolerance int64
	shares    []int64
	pieces    []piece
	// latest has 1 + the last piece that starts at each defect, and after the next defect of its group.
	latest, after, heads []int32
	groups               disjoint.Sets
	covered              []uint64
	path, best, both     []int32
}

// mostSteps bounds the search for a cover, for each defect.
const mostSteps = 64

func (c *cover) begin(defects int, tolerance int64) {
	c.tolerance, c.pieces = tolerance, c.pieces[:0]
	c.shares, c.latest = memory.Filled(c.shares, defects, math.MaxInt32), memory.Zeroed(c.latest, defects)
	c.groups.Reset(defects)
}

// mayUse must see every column that flips a defect, before any is weighed.
func (c *cover) mayUse(p *piece) {
	share, shares := p.cost, c.shares[p.first:]
	if p.defects > 1 {
		share = int64(uint32(share) / uint32(bits.OnesCount64(p.defects)))
	}
	for left := p.defects; left != 0; left &= left - 1 {
		own := &shares[bits.TrailingZeros64(left)]
		*own = min(*own, share)
	}
}

// weigh reports whether a trusted cover can hold p.
func (c *cover) weigh(p *piece) bool {
	for left, shares := p.defects, c.shares[p.first:]; left != 0; left &= left - 1 {
		p.cost -= shares[bits.TrailingZeros64(left)]
	}
	return p.cost < c.tolerance
}

func (c *cover) offer(p piece) {
	for left := p.defects &^ 1; left != 0; left &= left - 1 {
		c.groups.Join(p.first, p.first+int32(bits.TrailingZeros64(left)))
	}
	p.next, c.latest[p.first] = c.latest[p.first], int32(len(c.pieces)+1)
	c.pieces = memory.Append(c.pieces, p)
}

func (c *cover) offerPair(a, b piece) {
	if a.first > b.first {
		a, b = b, a
	}
	gap := int(b.first - a.first)
	if a.cost+b.cost < c.tolerance && gap <= bits.LeadingZeros64(b.defects) && a.defects&(b.defects<<gap) == 0 {
		a.defects, a.cost, a.columns[1] = a.defects|b.defects<<gap, a.cost+b.cost, b.columns[0]
		c.offer(a)
	}
}

// solve appends the columns of a trusted cover, if there is one. It shows compare each two rivals for a group, together.
func (c *cover) solve(errors []int32, compare func(both []int32)) []int32 {
	defects, before := len(c.shares), len(errors)
	c.covered = memory.Zeroed(c.covered, defects/64+2)
	c.after, c.heads = memory.Resize(c.after, defects), memory.Filled(c.heads, defects, noise.Dropped)
	for d := int32(defects - 1); d >= 0; d-- {
		head := &c.heads[c.groups.Leader(d)]
		c.after[d], *head = *head, d
	}
	steps := mostSteps * defects
	for _, head := range c.heads {
		if head == noise.Dropped {
			continue
		}
		if !c.solveGroup(head, &steps, compare) {
			return errors[:before]
		}
		errors = c.appendColumns(errors, c.best)
	}
	return errors
}

func (c *cover) appendColumns(columns, pieces []int32) []int32 {
	for _, at := range pieces {
		for _, j := range c.pieces[at-1].columns {
			if j != noise.Dropped {
				columns = memory.Append(columns, j)
			}
		}
	}
	return columns
}

// solveGroup goes depth first, always covering the first defect that is open. It leaves its choice in best.
func (c *cover) solveGroup(head int32, steps *int, compare func(both []int32)) bool {
	c.path, c.best = c.path[:0], c.best[:0]
	least, limit := c.tolerance, c.tolerance
	for at, excess := c.latest[head], int64(0); *steps > 0; *steps-- {
		if at == 0 {
			if len(c.path) == 0 {
				return len(c.best) > 0
			}
			last := &c.pieces[c.path[len(c.path)-1]-1]
			c.flip(last)
			at, excess, c.path = last.next, excess-last.cost, c.path[:len(c.path)-1]
			continue
		}
		p := &c.pieces[at-1]
		if excess+p.cost >= limit || c.coveredFrom(p.first)&p.defects != 0 {
			at = p.next
			continue
		}
		c.flip(p)
		c.path, excess = memory.Append(c.path, at), excess+p.cost
		open := p.first
		for open != noise.Dropped && c.coveredFrom(open)&1 != 0 {
			open = c.after[open]
		}
		if open != noise.Dropped {
			at = c.latest[open]
			continue
		}
		if at = 0; len(c.best) > 0 {
			c.both = c.appendColumns(c.appendColumns(c.both[:0], c.best), c.path)
			compare(c.both)
		}
		if excess < least { // a rival still counts if it is within half the tolerance
			least, limit, c.best = excess, min(limit, excess+c.tolerance/2+1), append(memory.Reserve(c.best[:0], len(c.path)), c.path...)
		}
	}
	return false
}

func (c *cover) coveredFrom(first int32) uint64 {
	return c.covered[first>>6]>>(first&63) | c.covered[first>>6+1]<<(64-first&63)
}

func (c *cover) flip(p *piece) {
	c.covered[p.first>>6] ^= p.defects << (p.first & 63)
	c.covered[p.first>>6+1] ^= p.defects >> (64 - p.first&63)
}
