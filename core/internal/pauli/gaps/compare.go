package gaps

import (
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/support/disjoint"
	"qpeel/core/internal/support/memory"
)

// comparer holds an answer against rivals. The difference of two falls into pieces that share no check, and each piece
// alone turns one answer into another. So a rival is not blamed for what it does badly far from its logical.
type comparer struct {
	table  *noise.Table
	reader *noise.Reader
	flips  []uint64

	// best lists the errors that isBest marks. first is the answer that it started from.
	best, first   []int32
	isBest, isOdd []bool
	difference    []int32
	memberAt      []int32 // by check, plus 1: a member of the difference that is in it
	sets          disjoint.Sets
	costs         []int64 // by the leader of a piece, as is pieceFlips
	pieceFlips    []uint64
	scratch       []int32
}

func newComparer(table *noise.Table, flips []uint64) comparer {
	return comparer{
		table: table, reader: noise.NewReader(table), flips: flips,
		isBest: memory.Make[bool](len(flips)), isOdd: memory.Make[bool](len(flips)), memberAt: memory.Make[int32](table.Checks.Checks()),
	}
}

// compare gives the shot every piece that makes it cheaper, and returns its gap.
func (c *comparer) compare(shot *noise.Shot, rivals []noise.Shot) (gap int64) {
	c.reader.Read(shot.Events, shot.Rates)
	c.first = c.sum(c.first, shot.Errors, nil)
	c.setBest(c.first)
	isImproved := false
	for isMoving := true; isMoving; isImproved = isImproved || isMoving {
		gap, isMoving = c.weigh(c.first)
		for i := range rivals {
			if rivals[i].IsSolved {
				own, isTaken := c.weigh(rivals[i].Errors)
				gap, isMoving = min(gap, own), isMoving || isTaken
			}
		}
	}
	if isImproved {
		shot.Errors = append(memory.Reserve(shot.Errors[:0], len(c.best)), c.best...)
		c.reader.Verify(shot.Errors)
	}
	return gap
}

func (c *comparer) setBest(errors []int32) {
	for _, j := range c.best {
		c.isBest[j] = false
	}
	c.best = append(memory.Reserve(c.best[:0], len(errors)), errors...)
	for _, j := range c.best {
		c.isBest[j] = true
	}
}

// sum overwrites to with the errors that a and b list an odd number of times, but for slack columns.
func (c *comparer) sum(to, a, b []int32) []int32 {
	to = memory.Reserve(to[:0], len(a)+len(b))
	for _, list := range [2][]int32{a, b} {
		for _, j := range list {
			if int(j) < len(c.isOdd) {
				c.isOdd[j], to = !c.isOdd[j], append(to, j)
			}
		}
	}
	odd := to[:0]
	for _, j := range to {
		if c.isOdd[j] {
			odd, c.isOdd[j] = append(odd, j), false
		}
	}
	return odd
}

// weigh takes the rival's pieces that make the best answer cheaper, and returns the least cost of one that flips an observable.
func (c *comparer) weigh(rival []int32) (gap int64, isTaken bool) {
	c.difference = c.sum(c.difference, c.best, rival)
	c.findPieces()
	c.costs, c.pieceFlips = memory.Zeroed(c.costs, len(c.difference)), memory.Zeroed(c.pieceFlips, len(c.difference))
	for i, j := range c.difference {
		piece, cost := c.sets.Leader(int32(i)), int64(c.reader.Costs[j])
		if c.isBest[j] {
			cost = -cost
		}
		c.costs[piece] += cost
		c.pieceFlips[piece] ^= c.flips[j]
	}
	gap, taken := Endless, c.difference[:0]
	for i, j := range c.difference {
		piece := c.sets.Leader(int32(i))
		if c.pieceFlips[piece] != 0 {
			gap = min(gap, c.costs[piece])
		}
		if c.costs[piece] < 0 {
			taken = append(taken, j)
		}
	}
	if len(taken) > 0 {
		c.scratch = c.sum(c.scratch, c.best, taken)
		c.setBest(c.scratch)
	}
	return gap, len(taken) > 0
}

func (c *comparer) findPieces() {
	c.sets.Reset(len(c.difference))
	for i, j := range c.difference {
		for _, check := range c.table.Checks.ChecksOf(j) {
			if other := c.memberAt[check]; other != 0 {
				c.sets.Join(int32(i), other-1)
			}
			c.memberAt[check] = int32(i + 1)
		}
	}
	for _, j := range c.difference {
		for _, check := range c.table.Checks.ChecksOf(j) {
			c.memberAt[check] = 0
		}
	}
}
