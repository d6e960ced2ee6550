package sim

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"qpeel/core/decode"
	"qpeel/core/internal/circuit"
	"qpeel/core/internal/frames"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/sliding"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// CircuitStudy is a run of a circuit's shots, and the decoder that sees them.
type CircuitStudy struct {
	Sampler *Sampler
	Decoder *decode.CircuitDecoder
	// Windows, unless nil, takes the place of Decoder. It gives no Gaps.
	Windows *decode.WindowDecoder
	Shots   CircuitShots
	// A shot is discarded if one of PostselectedDetectors fires, or if it is solved and one of PostselectedObservables is wrong.
	PostselectedDetectors, PostselectedObservables []int32
	// IsMatched promises that the decoder has the circuit's own noise, and that without noise no detector or observable is
	// random. That saves time, and changes no count.
	IsMatched bool
	// CountsUnexplained asks for that count, which takes time.
	CountsUnexplained bool
	// Failed, unless empty, receives a 1 for each shot that fails and a 0 for each other.
	Failed []byte
	// Gaps, unless empty, receives each shot's as in decode.CircuitBatch, or NaN if it is discarded.
	Gaps []float64
	// ObservableErrors, unless empty, receives for each observable the shots that are kept and get it wrong. A shot that is left
	// unsolved counts against every observable.
	ObservableErrors []uint64

	// given, unless nil, has the faults of the next block.
	given *frames.Given
}

// CircuitCounts is the outcome of a run of shots. A discarded shot is no error.
type CircuitCounts struct {
	Counts
	Discards uint64
	// Unexplained is the number of decoded shots that their erasures don't explain.
	Unexplained uint64
}

// studySpace is what a CircuitStudy adds to its decoder's work space.
type studySpace struct {
	sampler   *Sampler
	simulator *frames.Simulator
	// out has planes of its own only where the decoder's can't serve.
	out  frames.Output
	gaps [64 * simd.Wide]float64
}

// Count samples shots, decodes them and counts the failures. Its memory doesn't depend on the number of shots.
func (s CircuitStudy) Count(options decode.Options) (CircuitCounts, error) {
	if err := s.check(); err != nil {
		return CircuitCounts{}, err
	}
	clear(s.ObservableErrors)
	var totals [4]atomic.Uint64
	var pool *pipeline.Pipeline
	run := s.run
	if s.Windows == nil {
		pool = (*circuit.Decoder)(s.Decoder).Pool()
	} else {
		pool, run, s.PostselectedDetectors = (*sliding.Plan)(s.Windows).Pool(), s.slide, slices.Sorted(slices.Values(s.PostselectedDetectors))
	}
	err := s.Shots.eachBlock(pool, options, func(w *pipeline.Workspace, block uint64, lanes simd.Mask, place int) {
		outcomes := run(w, block, lanes)
		for i, outcome := range outcomes {
			totals[i].Add(uint64(outcome.Count()))
		}
		if len(s.Failed) > 0 {
			for lane := range lanes.All {
				s.Failed[place+lane] = byte(gf2.Count(outcomes[0].Has(lane)))
			}
		}
		if len(s.Gaps) > 0 {
			gaps := &pipeline.Extra[studySpace](w).gaps
			for lane := range lanes.All {
				if s.Gaps[place+lane] = gaps[lane]; outcomes[2].Has(lane) {
					s.Gaps[place+lane] = math.NaN()
				}
			}
		}
	})
	return CircuitCounts{Counts{totals[0].Load(), totals[1].Load()}, totals[2].Load(), totals[3].Load()}, err
}

func (s CircuitStudy) check() error {
	if s.Sampler == nil || s.Decoder == nil && s.Windows == nil {
		return errors.New("the sampler or the decoder is missing")
	}
	p, sizes := s.Sampler.program, s.Decoder.Sizes
	if s.Windows != nil {
		if sizes = s.Windows.Sizes; len(s.Gaps) > 0 {
			return errors.New("windows give no gaps. Decode the circuit whole")
		}
	}
	if detectors, reports, observables := sizes(); detectors != p.Detectors || observables != p.Observables || reports != 0 && reports != p.Measurements {
		return errors.New("the decoder must have the sampler's detectors and observables, and its measurements as reports, or none")
	}
	if len(s.Failed) > 0 && len(s.Failed) != s.Shots.Count {
		return fmt.Errorf("failed has %d bytes, but needs one for each of %d shots", len(s.Failed), s.Shots.Count)
	}
	if len(s.ObservableErrors) > 0 && len(s.ObservableErrors) != p.Observables {
		return fmt.Errorf("there is room for the errors of %d observables, but the circuit has %d", len(s.ObservableErrors), p.Observables)
	}
	if len(s.Gaps) > 0 {
		if len(s.Gaps) != s.Shots.Count {
			return fmt.Errorf("gaps has size %d, but needs an entry for each of %d shots", len(s.Gaps), s.Shots.Count)
		}
		if err := (*circuit.Decoder)(s.Decoder).PrepareGaps(); err != nil {
			return err
		}
	}
	return errors.Join(checkIndices("detector", s.PostselectedDetectors, p.Detectors), checkIndices("observable", s.PostselectedObservables, p.Observables))
}

func checkIndices(kind string, indices []int32, count int) error {
	for _, i := range indices {
		if i < 0 || int(i) >= count {
			return fmt.Errorf("%s %d is postselected, but the circuit has %d", kind, i, count)
		}
	}
	return nil
}

// run returns the lanes that CircuitCounts counts, in its order.
func (s *CircuitStudy) run(w *pipeline.Workspace, number uint64, lanes simd.Mask) [4]simd.Mask {
	block, p := (*circuit.Decoder)(s.Decoder).Block(w), s.Sampler.program
	out := s.sample(w, block, number)
	kept := lanes
	for _, detector := range s.PostselectedDetectors {
		kept = kept.AndNot(simd.Mask(out.Detectors[detector]))
	}
	var unexplained, unsolved simd.Mask
	wanted := circuit.Wanted{IsPossible: s.IsMatched, Unexplained: s.CountsUnexplained}
	for first, width := 0, block.Events.Width; first < simd.Wide; first += width {
		if width < simd.Wide {
			takeWord(block.Events, out.Detectors, first)
			takeWord(block.Lost, out.Lost, first)
		}
		if len(s.Gaps) > 0 {
			wanted.Gaps = pipeline.Extra[studySpace](w).gaps[64*first:]
		}
		// Given faults may stay in one lane from block to block, so their coins go by the block's number, which is random.
		if wanted.FirstShot = uint64(64 * first); s.given != nil {
			wanted.FirstShot += number
		}
		var chosen simd.Mask
		copy(chosen[:width], kept[first:])
		some, fewer := block.Decode(chosen, wanted)
		copy(unexplained[first:], some[:width])
		copy(unsolved[first:], fewer[:width])
		for k := range p.Observables {
			simd.Xor(out.Observables[k][first:first+width], out.Observables[k][first:], block.Predictions.Plane(k))
		}
	}
	return s.outcomes(lanes, kept, out.Observables, unsolved, unexplained)
}

// outcomes takes the lanes that the detectors have kept, and those in which each observable is wrong. It adds to
// ObservableErrors.
func (s *CircuitStudy) outcomes(lanes, kept simd.Mask, mistakes []frames.Plane, unsolved, unexplained simd.Mask) [4]simd.Mask {
	for _, k := range s.PostselectedObservables {
		kept = kept.AndNot(simd.Mask(mistakes[k]).AndNot(unsolved))
	}
	failed := unsolved
	for _, wrong := range mistakes {
		failed = failed.Or(simd.Mask(wrong))
	}
	for k := range s.ObservableErrors {
		if count := unsolved.Or(simd.Mask(mistakes[k])).And(kept).Count(); count > 0 {
			atomic.AddUint64(&s.ObservableErrors[k], uint64(count))
		}
	}
	return [4]simd.Mask{failed.And(kept), unsolved, lanes.AndNot(kept), unexplained}
}

func (s *CircuitStudy) sample(w *pipeline.Workspace, block *circuit.Block, number uint64) frames.Output {
	own, p := pipeline.Extra[studySpace](w), s.Sampler.program
	if own.sampler != s.Sampler {
		planes := func(of *gf2.Planes, count int) []frames.Plane {
			if of.Width == simd.Wide {
				return frames.Planes(of.Data)[:count]
			}
			return memory.Aligned[frames.Plane](count)
		}
		*own = studySpace{sampler: s.Sampler, simulator: p.NewSimulator(w.Stop()), out: frames.Output{
			Detectors: planes(block.Events, p.Detectors), Lost: planes(block.Lost, s.Decoder.Reports), Observables: memory.Aligned[frames.Plane](p.Observables),
		}}
	}
	own.out.IsDeterministic, own.simulator.Given = s.IsMatched, s.given
	own.simulator.Sample(s.Shots.Seed, number, own.out)
	return own.out
}

func takeWord(narrow *gf2.Planes, wide []frames.Plane, word int) {
	for i := range wide {
		narrow.Data[i] = wide[i][word]
	}
}
