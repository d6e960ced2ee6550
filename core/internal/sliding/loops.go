package sliding

import (
	"fmt"
	"slices"

	"qpeel/core/internal/model"
	"qpeel/core/internal/model/problem"
	"qpeel/core/internal/program"
	"qpeel/core/internal/support/interrupt"
)

// foldedLoop says which window of a loop that was cut down stands for the passes that are missing.
type foldedLoop struct {
	// anchor is the detector at which that window starts.
	anchor int
	// step is the length of its commit region, which is a multiple of the loop's period. It is used so many times.
	step, period position
	times        int
}

// folder cuts a program's loops down.
type folder struct {
	program *program.Program
	// periods has that of each of the program's Loops, or zeros for one that must stay as it is.
	periods []model.Period
}

// walkedPasses is about how many passes the search for a period may take. The usual periods, from 1 to 8, divide it.
const walkedPasses = 840

func newFolder(p *program.Program, stop *interrupt.Line) (*folder, error) {
	f := &folder{program: p, periods: make([]model.Period, len(p.Loops))}
	passes := make([]int, len(p.Loops))
	for i, l := range p.Loops {
		passes[i] = shortened(l, max(walkedPasses, f.leastPasses(l)), walkedPasses)
	}
	short := p.WithPasses(passes)
	if max(short.Measurements, short.Detectors) > program.MostHeld {
		return nil, errNoPeriod
	}
	walked, err := model.Of(short, stop)
	if err != nil {
		return nil, err
	}
	for i, l := range p.Loops {
		if period, isFound := walked.Period(l.Place); isFound && l.Detectors > 0 {
			f.periods[i] = model.Period{Passes: period.Passes, Least: max(period.Least, f.leastPasses(l))}
		}
	}
	return f, nil
}

// leastPasses is what a loop must keep so that no step back to a result jumps over it.
func (f *folder) leastPasses(l program.Loop) int {
	if l.Measurements == 0 {
		return 1
	}
	return f.program.Reach/l.Measurements + 1
}

// shortened returns the fewest passes from least on that differ from the loop's own by a multiple of step.
func shortened(l program.Loop, least, step int) int {
	if l.Passes <= least {
		return l.Passes
	}
	return least + (l.Passes-least)%step
}

// probe returns the program with about so many passes in each loop, to measure its distance on.
func (f *folder) probe(least int) *program.Program {
	passes := make([]int, len(f.periods))
	for i, l := range f.program.Loops {
		if passes[i] = l.Passes; f.periods[i].Passes > 0 {
			passes[i] = shortened(l, max(least, f.periods[i].Least), f.periods[i].Passes)
		}
	}
	return f.program.WithPasses(passes)
}

// isVeryLong reports whether some loop has too many passes for an atom to be followed through them all.
func (f *folder) isVeryLong() bool {
	return slices.ContainsFunc(f.program.Loops, func(l program.Loop) bool { return l.Passes > walkedPasses })
}

// input takes the program with its loops cut down.
func (f *folder) input(short *program.Program) problem.Input {
	return problem.Input{Program: short, IsNearsighted: f.isVeryLong()}
}

// checkLives fails if some atom lives longer in a longer loop. That is far quicker to see here than in a probe's matrices.
func (f *folder) checkLives(stop *interrupt.Line) error {
	var longest [2]int
	for i, passes := range []int{lastProbe / 2, lastProbe} {
		m, err := model.Of(f.probe(passes), stop)
		if err != nil {
			return err
		}
		if f.isVeryLong() {
			m.BeNearsighted()
		}
		if longest[i], err = m.LongestLife(stop); i > 0 && longest[1] > longest[0] {
			return errNeverReplaced
		} else if err != nil {
			return err
		}
	}
	return nil
}

// pace says how far a chain of faults gets through a loop, in passes: so far with one fault, and so much further with each more.
type pace struct{ first, further float64 }

func (p pace) passes(faults int) int { return int(p.first+p.further*float64(faults-1)) + 1 }

var (
	errNoLoop        = fmt.Errorf("%w, as that takes a REPEAT block, and neither an error model nor herald_detectors", ErrNotFolded)
	errNeverReplaced = fmt.Errorf("%w, as some atom is never replaced", ErrNotFolded)
	errEndless       = fmt.Errorf("%w, as a logical, or what a single fault may do, runs the length of a loop", ErrNotFolded)
	errNoPeriod      = fmt.Errorf("%w, as its errors don't repeat within a few passes of an outermost loop. A loop inside another has no windows of its own", ErrNotFolded)
)

// measure returns the pace in each loop that the probe has cut down. It fails if the probe is too short to tell.
func (f *folder) measure(t *timeline, probe *program.Program, duration int) (paces []pace, isLongEnough bool) {
	paces = make([]pace, len(probe.Loops))
	for i, l := range probe.Loops {
		if l.Passes == f.program.Loops[i].Passes {
			continue
		}
		from := l.FirstDetector + l.Detectors
		passesFor := func(faults int) float64 {
			return float64(t.detectorsBefore(t.reach(t.cutAt(from), faults))-from) / float64(l.Detectors)
		}
		one, three := passesFor(1), passesFor(3)
		if int(three) >= l.Passes-1 || duration >= (l.Passes-1)*l.Detectors {
			return nil, false
		}
		paces[i] = pace{max(one, 1), (three - one) / 2} // where there is no noise, a chain gets nowhere
	}
	return paces, true
}

// fold returns the program in which each loop has room for one window, with margins of so many faults on both sides. Those keep
// what is special about the loop's ends out of that window.
func (f *folder) fold(paces []pace, faults, margin int) (*program.Program, []foldedLoop) {
	var loops []foldedLoop
	passes, missing := make([]int, len(f.periods)), 0
	for i, l := range f.program.Loops {
		period := f.periods[i].Passes
		if passes[i] = l.Passes; period == 0 || paces[i] == (pace{}) {
			continue
		}
		lead := paces[i].passes(margin)
		step := (paces[i].passes(max(commitsPerBuffer*faults, leastCommitted)) + period - 1) / period * period
		passes[i] = shortened(l, max(lead+step+period+paces[i].passes(faults+margin), f.periods[i].Least), step)
		if pass := (position{l.Detectors, l.Measurements}); passes[i] < l.Passes {
			if !f.program.ReportsLoss {
				pass.reports = 0
			}
			loops = append(loops, foldedLoop{
				anchor: l.FirstDetector - missing + lead*l.Detectors, times: 1 + (l.Passes-passes[i])/step,
				step: position{}.plus(step, pass), period: position{}.plus(period, pass),
			})
			missing += (l.Passes - passes[i]) * l.Detectors
		}
	}
	return f.program.WithPasses(passes), slices.Clip(loops)
}
