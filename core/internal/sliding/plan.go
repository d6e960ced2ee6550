package sliding

import (
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"qpeel/core/internal/model/problem"
	"qpeel/core/internal/pauli/fallback"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/simd"
)

// Options says how the windows are decoded.
type Options struct {
	// Weighs asks for Method, at that Effort, where erasures don't explain a window. Otherwise the shot is left unsolved.
	Weighs bool
	Method fallback.Method
	Effort int
	// MustFold refuses a circuit none of whose loops can be cut down, with ErrNotFolded.
	MustFold bool

	// distance is that of the whole circuit's graph, if it is matched.
	distance int
}

// ErrNotFolded is wrapped by an error that says why no window can stand for the passes of a circuit's loops.
var ErrNotFolded = errors.New("it can't be decoded in windows")

// Plan is a circuit cut into windows. Any number of goroutines may share one.
type Plan struct {
	Detectors, Reports, Observables, HeraldCount int
	// Findings are about the circuit whose loops have been cut down.
	problem.Findings
	// IsFolded says that some loop was cut down.
	IsFolded bool
	// HasFallback says that Method is in use, which is then never Auto.
	HasFallback bool
	Method      fallback.Method
	// Size has the checks, the columns and the ones of the largest window.
	Size [3]int

	windows []*window
	loops   []foldedLoop
	pool    *pipeline.Pipeline
	// singles counts the batches of one shot, and decided the detectors that all runs have decided, for each of their shots.
	singles, decided atomic.Uint64
}

const (
	// A loop is first cut down to so many passes, and then to twice as many until the probe is long enough.
	firstProbe, lastProbe = 12, 96
	// Likewise for the margins of a loop's window, which count faults.
	firstMargin, lastMargin = 3, 48
)

// NewPlan cuts down the loops of a program that comes alone. Errors, or heralds that are named, are numbered for the whole circuit.
func NewPlan(in problem.Input, o Options, stop *interrupt.Line) (*Plan, error) {
	notFolded := errNoLoop
	if in.Program != nil && len(in.Program.Loops) > 0 && in.Errors == nil && len(in.Heralds) == 0 {
		p, err := foldedPlan(in, o, stop)
		if notFolded = err; !errors.Is(err, ErrNotFolded) {
			return p, err
		}
	}
	if o.MustFold {
		return nil, notFolded
	}
	t, err := newTimeline(in, o.Weighs, stop)
	if err != nil {
		return nil, err
	}
	faults, _ := t.depth()
	if err := t.settle(&o); err != nil {
		return nil, err
	}
	windows, _ := t.windows(faults, nil)
	return t.plan(windows, nil, o)
}

func foldedPlan(in problem.Input, o Options, stop *interrupt.Line) (*Plan, error) {
	f, err := newFolder(in.Program, stop)
	if err != nil {
		return nil, err
	}
	faults, paces, err := f.probeFor(&o, stop)
	if err != nil {
		return nil, err
	}
	for margin := firstMargin; margin <= lastMargin; margin *= 2 {
		short, loops := f.fold(paces, faults, margin)
		if len(loops) == 0 {
			break
		}
		t, err := newTimeline(f.input(short), o.Weighs, stop)
		if err != nil {
			return nil, err
		}
		if windows, isPeriodic := t.windows(faults, loops); isPeriodic {
			return t.plan(windows, loops, o)
		}
	}
	return nil, errNoPeriod
}

// probeFor measures the buffers' depth and the loops' paces on a short circuit, and settles the method there too.
func (f *folder) probeFor(o *Options, stop *interrupt.Line) (faults int, paces []pace, err error) {
	if err := f.checkLives(stop); err != nil {
		return 0, nil, err
	}
	for passes := firstProbe; passes <= lastProbe; passes *= 2 {
		probe := f.probe(passes)
		if probe.Detectors == f.program.Detectors {
			return 0, nil, errNoPeriod
		}
		t, err := newTimeline(f.input(probe), o.Weighs, stop)
		if err != nil {
			return 0, nil, err
		}
		faults, duration := t.depth()
		if paces, isLongEnough := f.measure(t, probe, duration); isLongEnough {
			return faults, paces, t.settle(o)
		}
	}
	return 0, nil, errEndless
}

// settle finds the method and the distance that the whole of a timeline would get. A window's open end would mislead both.
func (t *timeline) settle(o *Options) error {
	if t.noise == nil || o.Method == fallback.Search {
		return nil
	}
	whole, err := fallback.NewPlan(*t.noise, o.Method, o.Effort, t.stop)
	if err == nil {
		o.Method, o.distance = whole.Method, whole.GraphDistance
	}
	return err
}

func (t *timeline) plan(windows []*window, loops []foldedLoop, o Options) (*Plan, error) {
	p := &Plan{
		Detectors: t.detectors, Reports: t.reports, Observables: t.observables, Findings: t.Findings, IsFolded: len(loops) > 0,
		HasFallback: t.noise != nil, Method: o.Method, windows: windows, loops: loops, pool: pipeline.New(pipeline.Config{Width: simd.Wide}),
	}
	p.HeraldCount = len(t.Heralds)
	for _, l := range loops {
		first, _ := slices.BinarySearch(t.Heralds, int32(l.anchor))
		end, _ := slices.BinarySearch(t.Heralds, int32(l.anchor+l.step.detectors))
		p.HeraldCount += (l.times - 1) * (end - first)
		p.Detectors, p.Reports = p.Detectors+(l.times-1)*l.step.detectors, p.Reports+(l.times-1)*l.step.reports
	}
	// A circuit that was written out often has the same window again and again.
	const mostRecent = 4
	for i, w := range windows {
		for _, earlier := range windows[max(0, i-mostRecent):i] {
			if w.solvers == nil && earlier.isLike(w, w.first.plus(-1, earlier.first), t.slack()) {
				w.solvers = earlier.solvers
				for k, own := range w.parts {
					own.shape, own.rates, own.hintRates, own.causeRates = earlier.parts[k].shape, earlier.parts[k].rates, earlier.parts[k].hintRates, earlier.parts[k].causeRates
				}
			}
		}
		for k := len(w.solvers); k < len(w.parts); k++ {
			t.stop.Poll()
			solver, size, err := t.newSolver(w.parts[k], o)
			if err != nil {
				return nil, fmt.Errorf("in the window from detector D%d on: %w", w.first.detectors, err)
			}
			if w.solvers = append(w.solvers, solver); size[2] > p.Size[2] {
				p.Size = size
			}
		}
	}
	return p, nil
}

// Pool has the work spaces that a Run takes.
func (p *Plan) Pool() *pipeline.Pipeline { return p.pool }

// ShotsDecoded counts those of all runs, with the parts of shots that are under way.
func (p *Plan) ShotsDecoded() float64 {
	return float64(p.decided.Load()) / float64(max(p.Detectors, 1))
}

// NumberBatch is that of circuit.Decoder.
func (p *Plan) NumberBatch(shots int) uint64 {
	if shots == 1 {
		return p.singles.Add(1) - 1
	}
	return 0
}

// MarkHeralds takes a 0 for each detector, and writes a 1 for each that is read as a herald.
func (p *Plan) MarkHeralds(marks []byte) {
	for _, herald := range p.Heralds {
		at, shift := int(herald), 0
		for _, l := range p.loops {
			if at >= l.anchor+l.step.detectors {
				shift += (l.times - 1) * l.step.detectors
			}
			for i := 1; at >= l.anchor && at < l.anchor+l.step.detectors && i < l.times; i++ {
				marks[at+shift+i*l.step.detectors] = 1
			}
		}
		marks[at+shift] = 1
	}
}
