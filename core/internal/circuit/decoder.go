// Package circuit decodes a block of a circuit's shots, from planes of detection events to planes of predictions: first by
// the erasures alone, and then by a fallback.
package circuit

import (
	"sync/atomic"

	"qpeel/core/internal/erasure/cluster"
	"qpeel/core/internal/erasure/peel"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pauli/fallback"
	"qpeel/core/internal/pauli/feed"
	"qpeel/core/internal/pauli/readout"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
	"qpeel/core/internal/support/sparse"
	"qpeel/core/tanner"
)

// Config is decode.Circuit, once that has been checked.
type Config struct {
	Exact                                 *pipeline.Pipeline
	SyndromeMap, ErasureMap, Conjunctions *tanner.Graph
	// Fallback may be nil.
	Fallback   *fallback.Plan
	SkipsExact bool
	Known
}

// Known is what a decoder knows of a circuit that it was built from, beside the matrices.
type Known struct {
	Heralds   []int32
	Warnings  []string
	HasGauges bool
	// HasOnlyErasures says that no other error flips a check. UnseenRate is then the chance of the likeliest other error, which
	// flips only observables and so limits the gaps.
	HasOnlyErasures bool
	UnseenRate      float64
	// IsCheck marks the detectors that are checks, and the observables. It is nil for a decoder that was made from matrices.
	IsCheck []bool
	// Results lists, for each report, the detectors and observables that read its measurement. Observables follow the detectors.
	Results sparse.Lists
	// Errors is nil unless the caller has a method of its own. CheckDetectors then has the detector of each check.
	Errors         *fallback.Noise
	CheckDetectors []int32
	// Readout is nil unless each shot says how likely its results are to be wrong.
	Readout *readout.Plan
}

// Decoder is decode.CircuitDecoder. Any number of goroutines may share one.
type Decoder struct {
	// Detectors and Reports are the bits of a shot's two inputs.
	Detectors, Reports, Observables int

	events       int
	conjunctions *tanner.Graph
	fallback     *fallback.Plan
	skipsExact   bool
	main, side   part
	known        Known
	// isRead marks the reports whose results anything reads. It is nil if there are none.
	isRead gf2.Vector
	// singles counts the batches of one shot.
	singles *atomic.Uint64
}

// New returns a decoder. It allocates no planes until it is used.
func New(c Config) *Decoder {
	events := c.SyndromeMap.Variables()
	d := &Decoder{
		Detectors: events - c.Conjunctions.Checks(), Reports: c.Conjunctions.Variables()/2 - events, Observables: c.Exact.Config().Observables.Checks(),
		events: events, conjunctions: c.Conjunctions, fallback: c.Fallback, skipsExact: c.SkipsExact, known: c.Known, singles: new(atomic.Uint64),
	}
	d.main, d.side = split(c)
	if len(c.Results.Index) > 0 {
		d.isRead = memory.Make[uint64](gf2.Words(d.Reports))
		for report := range d.Reports {
			d.isRead.Add(report, uint8(min(1, len(c.Results.Of(int32(report))))))
		}
	}
	return d
}

// Known returns that of the Config, its Fallback, and the checks, columns and ones of the largest matrix.
func (d *Decoder) Known() (known Known, plan *fallback.Plan, size [3]int) {
	matrices := []*tanner.Graph{d.main.exact.Config().Checks, d.side.exact.Config().Checks}
	if d.fallback != nil {
		matrices = []*tanner.Graph{d.fallback.Checks}
	}
	for _, m := range matrices {
		size = [3]int{size[0] + m.Checks(), size[1] + m.Variables(), size[2] + m.Edges()}
	}
	return d.known, d.fallback, size
}

// NumberBatch returns the number of a batch's first shot. That is 0, so that the same batch gets the same answers again. But
// shots that come one at a time are numbered on, or they would all get the same coin.
func (d *Decoder) NumberBatch(shots int) uint64 {
	if shots == 1 && d.isRead != nil {
		return d.singles.Add(1) - 1
	}
	return 0
}

// Pool has the work spaces that Block takes.
func (d *Decoder) Pool() *pipeline.Pipeline { return d.main.exact }

// IsObserved marks the detectors in the checks that predictions depend on. In a memory experiment those are one basis.
func (d *Decoder) IsObserved() []bool {
	isObserved := memory.Make[bool](d.Detectors)
	for detector := range isObserved {
		isObserved[detector] = len(d.main.syndromeMap.ChecksOf(int32(detector))) > 0
	}
	return isObserved
}

// Block is one work space's shots. The caller fills the first planes of Events with the detectors, and Lost.
type Block struct {
	Events, Lost, Predictions *gf2.Planes

	decoder         *Decoder
	main, side      half
	erased, defects gf2.Ones
	// syndrome is what peeling leaves for the fallback.
	syndrome *gf2.Planes
	solver   *fallback.Solver
	status   []peel.Status
	analyzer *cluster.Analyzer
	refiller refiller
}

// Block returns that of a work space.
func (d *Decoder) Block(w *pipeline.Workspace) *Block {
	b := pipeline.Extra[Block](w)
	if b.decoder == nil {
		planes := func(count int) *gf2.Planes { return gf2.NewPlanes(count, d.Pool().Config().Width) }
		*b = Block{
			Events: planes(d.events), Lost: planes(d.Reports), Predictions: planes(d.Observables),
			decoder: d, main: half{part: &d.main, Workspace: w}, side: half{part: &d.side, Workspace: d.side.exact.Beside(w)},
			status: memory.Make[peel.Status](d.Pool().Lanes()),
		}
		if d.fallback != nil {
			b.solver, b.syndrome = d.fallback.NewSolver(w.Stop()), planes(d.fallback.Checks.Checks())
		}
	}
	return b
}

// Wanted says what a caller needs.
type Wanted struct {
	// IsPossible promises that the decoder's errors can explain each shot.
	IsPossible bool
	// Unexplained asks for the lanes that their erasures don't explain. Without it, only some are returned.
	Unexplained bool
	// Gaps, unless nil, receives that of each chosen lane.
	Gaps []float64
	// FirstShot is the number of the shot in lane 0. See refill.go.
	FirstShot uint64
	// Rates, unless nil, gives each shot's own, for a fallback that TakesRates. They include what the heralds and the reports
	// say, unless the decoder has a Readout.
	Rates feed.Rates
}

// Decode writes the predictions of the chosen lanes. It returns those that their erasures don't explain, and those that
// the fallback doesn't either. It uses up the events.
func (b *Block) Decode(chosen simd.Mask, wanted Wanted) (unexplained, unsolved simd.Mask) {
	if b.conjoin(); b.decoder.isRead != nil {
		b.refill(chosen, func(lane int) uint64 { return wanted.FirstShot + uint64(lane) })
		defer func() { simd.Xor(b.Predictions.Data, b.Predictions.Data, b.refiller.flips.Data) }()
	}
	if wanted.Gaps == nil {
		return b.predict(chosen, wanted)
	}
	var hidden simd.Mask
	if b.readsHeralds(wanted) {
		hidden = b.hidden(chosen)
	}
	unexplained, unsolved = b.predict(chosen, wanted)
	b.settleGaps(wanted.Gaps, chosen, hidden.Or(unsolved))
	return unexplained, unsolved
}

func (b *Block) readsHeralds(wanted Wanted) bool {
	return wanted.Rates == nil || b.decoder.known.Readout != nil
}

func (b *Block) predict(chosen simd.Mask, wanted Wanted) (unexplained, unsolved simd.Mask) {
	d := b.decoder
	clear(b.Predictions.Data)
	if b.solver != nil {
		clear(b.syndrome.Data)
	}
	b.prepare(&b.main)
	open := b.finish(&b.main, chosen)
	unexplained = open
	if wanted.Unexplained || !wanted.IsPossible {
		b.prepare(&b.side)
		unexplained = open.Or(b.finish(&b.side, chosen.AndNot(open)))
	} else if (open != (simd.Mask{}) || wanted.Gaps != nil) && b.solver != nil && d.fallback.ReadsEveryCheck() {
		b.prepare(&b.side)
	}
	if wanted.Gaps == nil {
		chosen = unexplained
	}
	if b.solver == nil || chosen == (simd.Mask{}) {
		return unexplained, unexplained
	}
	block := fallback.Block{Syndrome: b.syndrome, Predictions: b.Predictions, IsPossible: wanted.IsPossible, Gaps: wanted.Gaps, Rates: wanted.Rates}
	if b.readsHeralds(wanted) {
		block.Events = b.Events
	}
	return unexplained, b.solver.Solve(block, chosen)
}

func (b *Block) conjoin() { Conjoin(b.decoder.conjunctions, b.decoder.Detectors, b.Events, b.Lost) }

// Conjoin works out the events after the detectors. The matrix is that of decode.Circuit.
func Conjoin(conjunctions *tanner.Graph, detectors int, events, lost *gf2.Planes) {
	count := detectors + conjunctions.Checks()
	for row := range conjunctions.Checks() {
		all := simd.FirstLanes(64 * events.Width)
		for _, literal := range conjunctions.VariablesOf(int32(row)) {
			from, i := events, int(literal>>1)
			if i >= count {
				from, i = lost, i-count
			}
			for w, word := range from.Plane(i) {
				all[w] &= word ^ -uint64(literal&1)
			}
		}
		copy(events.Plane(detectors+row), all[:])
	}
}
