// Package pipeline drives a decoder: peeling and then a finisher, on pooled work spaces, over several
// goroutines. Packages decode and sim are its two public faces.
package pipeline

import (
	"runtime"
	"sync"
	"sync/atomic"

	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/fastest"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/tanner"
)

// planesShare is how many times the planes of one work space must fit in the memory limit. A code too large for
// that gets 64 lanes in place of 512.
const planesShare = 8

// Config describes a decoder.
type Config struct {
	Checks      *tanner.Graph
	Observables *tanner.Graph // may be nil
	SkipPeeling bool
	// Exact is the solvers that an exact decoder may use on what peeling leaves.
	Exact fastest.Methods
	// NewFinisher takes their place for any other decoder, and is called once for each work space. With neither, a stuck shot is
	// given up.
	NewFinisher func(stop *interrupt.Line) peel.Finisher
	// Fallback is nil for a decoder of erasures alone.
	Fallback *Fallback
	// Width is the number of words in a plane, 1 or simd.Wide. 0 chooses by the size of the code.
	Width int
}

// Pipeline is a decoder that any number of goroutines may use at once.
type Pipeline struct {
	config  Config
	methods fastest.Methods
	mutex   sync.Mutex
	idle    []*Workspace
}

// Run holds the settings of one call.
type Run struct {
	// Threads is the most goroutines to use. Less than 1 means GOMAXPROCS.
	Threads int
	// Cancelled, unless nil, is called often and from any goroutine. The call ends soon after it returns true.
	Cancelled func() bool
}

func (r Run) threads() int {
	if r.Threads < 1 {
		return runtime.GOMAXPROCS(0)
	}
	// More would only hold more work spaces.
	return min(r.Threads, 4*runtime.NumCPU())
}

// New returns a pipeline. It allocates nothing large until it is used.
func New(config Config) *Pipeline {
	if config.Width == 0 {
		config.Width = simd.Wide
		limit, _ := memory.Limit() // a bad setting is reported when a decoder is made
		if planes := 2*config.Checks.Variables() + config.Checks.Checks(); int64(planes)*8*simd.Wide > limit/planesShare {
			config.Width = 1
		}
	}
	p := &Pipeline{config: config}
	if config.Exact != 0 {
		p.methods = config.Exact.ForMatrix(config.Checks)
	}
	return p
}

// WithWidth returns the same decoder with planes of another width, so that tests can try both on small codes.
func (p *Pipeline) WithWidth(width int) *Pipeline {
	config := p.config
	config.Width = width
	return New(config)
}

// Config returns the description of the decoder, with Width filled in.
func (p *Pipeline) Config() Config { return p.config }

// Lanes is the number of shots in a full block.
func (p *Pipeline) Lanes() int { return 64 * p.config.Width }

// With lends a work space to work, on this goroutine, and turns a panic into an error.
func (p *Pipeline) With(cancelled func() bool, work func(*Workspace) error) (err error) {
	defer interrupt.Catch(&err)
	w := p.borrow()
	w.stop.Cancelled = cancelled
	err = work(w)
	w.stop.Cancelled = nil
	// A panic skips this, so a work space left in mid-shot is never used again.
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.idle = append(p.idle, w)
	return err
}

// Beside returns a new work space of p, for the goroutine that holds w from another pipeline. Cancelling w cancels it too. The
// caller keeps it, as it belongs to no pool.
func (p *Pipeline) Beside(w *Workspace) *Workspace {
	return &Workspace{config: &p.config, methods: p.methods, stop: w.stop}
}

func (p *Pipeline) borrow() *Workspace {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if len(p.idle) == 0 {
		return &Workspace{config: &p.config, methods: p.methods, stop: new(interrupt.Line)}
	}
	w := p.idle[len(p.idle)-1]
	p.idle[len(p.idle)-1] = nil
	p.idle = p.idle[:len(p.idle)-1]
	return w
}

// Each calls work once for each task from 0 to tasks-1, in parallel, and stops at the first error.
func (p *Pipeline) Each(run Run, tasks int, work func(w *Workspace, task int) error) error {
	var next atomic.Int64
	var failure atomic.Pointer[error]
	cancelled := func() bool { return failure.Load() != nil || run.Cancelled != nil && run.Cancelled() }
	worker := func() {
		err := p.With(cancelled, func(w *Workspace) error {
			for task := int(next.Add(1) - 1); task < tasks; task = int(next.Add(1) - 1) {
				w.stop.Poll()
				if err := work(w, task); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			failure.CompareAndSwap(nil, &err)
		}
	}
	var others sync.WaitGroup
	for range min(run.threads(), tasks) - 1 {
		others.Go(worker)
	}
	worker()
	others.Wait()
	if err := failure.Load(); err != nil {
		return *err
	}
	return nil
}

// EachBlock is Each for runs of consecutive shots that fit the lanes. A small batch is cut finer, so that
// every thread gets a share.
func (p *Pipeline) EachBlock(run Run, shots int, work func(w *Workspace, first, count int) error) error {
	size := min(p.Lanes(), (shots-1)/run.threads()+1)
	size = max(size, 1)
	return p.Each(run, (shots+size-1)/size, func(w *Workspace, block int) error {
		return work(w, block*size, min(size, shots-block*size))
	})
}
