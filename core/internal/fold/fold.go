// Package fold runs forwards through a program, and skips the passes of a loop once they repeat.
package fold

import (
	"qpeel/core/internal/program"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// Machine is something that instructions act on, and that writes to a Tape as they do.
type Machine interface {
	Do(in *program.Instruction, place int) error
	// Remember returns a test of whether the machine is back in the state that it is in now.
	Remember() (isBack func() bool)
	// Size is about how many operands take as long as Remember or its test. It may itself take one for each qubit.
	Size() int
}

// loop is one that Run is inside.
type loop struct {
	done, left int
	// stride is the number of passes between two looks at the state, or 0 before the first. It keeps those from costing more than
	// the passes do.
	stride int
	// workBefore is the work that was done before the loop began.
	workBefore int
	// isBack tests for the state after pass number since, when the tape had that much data and so many repeats.
	isBack               func() bool
	since, data, repeats int
	isFolded             bool
}

// Run has a machine do the program. When the state after a pass is one that it had before, the tape gets a repeat in place of
// the periods that follow. The last whole period is always run, so a machine may still amend what it wrote in the one before.
func Run(p *program.Program, m Machine, tape *Tape, stop *interrupt.Line) error {
	var open []loop
	for place, work, polled := 0, 0, 0; place < len(p.Instructions); place++ {
		in := &p.Instructions[place]
		if work += 1 + len(in.Operands); work > polled+1<<12 {
			polled = work
			stop.Poll()
		}
		switch in.Op {
		case program.Repeat:
			open = memory.Append(open, loop{left: int(in.Argument), workBefore: work})
		case program.End:
			l := &open[len(open)-1]
			if l.done, l.left = l.done+1, l.left-1; l.left == 0 {
				open = open[:len(open)-1]
				continue
			}
			if spent := work - l.workBefore; l.stride == 0 && spent > p.Qubits {
				l.stride = 1 + l.done*m.Size()/spent
			}
			if place = in.Start; l.stride > 0 && !l.isFolded && l.left > 2*l.stride && l.done%l.stride == 0 {
				l.look(m, tape)
			}
		default:
			if err := m.Do(in, place); err != nil {
				return err
			}
		}
	}
	return nil
}

// look is Brent's search for a cycle: it compares with the state of an earlier pass, which moves up whenever the passes double.
func (l *loop) look(m Machine, tape *Tape) {
	switch {
	case l.isBack != nil && l.isBack():
		period := l.done - l.since
		times := max(0, l.left/period-1)
		if l.left, l.isFolded = l.left-times*period, true; times > 0 && len(tape.Data) > l.data {
			tape.repeats = memory.Append(tape.repeats, repeat{start: l.data, end: len(tape.Data), inner: l.repeats, times: times})
		}
	case l.done >= 2*l.since:
		l.isBack, l.since, l.data, l.repeats = m.Remember(), l.done, len(tape.Data), len(tape.repeats)
	}
}
