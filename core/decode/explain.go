package decode

import (
	"errors"
	"fmt"
	"slices"

	"qpeel/core/internal/circuit"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/model/causes"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/program"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// ShotQuestion is what Explain takes.
type ShotQuestion struct {
	// Detectors and Lost are one shot, unpacked.
	Detectors, Lost []byte
	// Program and Numbers are those of the decoder's circuit, though they may split it into other instructions. Without
	// them, nothing has a place.
	Program []int32
	Numbers []float64
	// OwnErrors, unless empty, marks the columns of Errors that a fallback of the caller's own has chosen.
	OwnErrors []byte
}

// Explain says which faults the decoder chooses for a shot that is the first of its batch, and where they are likeliest to
// have happened. It serves the Python package, and any release may change it.
//
// The answer is some lists, each after its length. Observable k is numbered Detectors + k in them. The first five are: whether
// the shot is solved, and the numbers of heralds and of lost atoms; the checks and observables that are shown; those checks that
// fired; the prediction; and the observables that a coin can flip. Then each herald, each lost atom and each fault has three: its
// herald, report, instruction and pass, with -1 for none; its terms; and what it flips.
func (d *CircuitDecoder) Explain(q ShotQuestion, options Options) (words []int32, err error) {
	known, _, _ := (*circuit.Decoder)(d).Known()
	detectors, lost := gf2.Rows{Name: "detection events", Data: q.Detectors, Bits: d.Detectors}, gf2.Rows{Name: "lost", Data: q.Lost, Bits: d.Reports}
	if err := errors.Join(detectors.CheckSize(1), lost.CheckSize(1)); err != nil {
		return nil, err
	}
	if len(known.IsCheck) != d.Detectors+d.Observables {
		return nil, errors.New("only a decoder that was built from a circuit or its errors can explain a shot")
	}
	if len(q.OwnErrors) > 0 && (known.Errors == nil || len(q.OwnErrors) != known.Errors.Checks.Variables()) {
		return nil, errors.New("the caller's own errors need a decoder that keeps its errors, and a byte for each of those")
	}
	err = (*circuit.Decoder)(d).Pool().With(options.Cancelled, func(w *pipeline.Workspace) error {
		p, err := d.programOf(q)
		if err != nil {
			return err
		}
		block := (*circuit.Decoder)(d).Block(w)
		if err := errors.Join(block.Events.First(d.Detectors).Load(detectors, 0, 1), block.Lost.Load(lost, 0, 1)); err != nil {
			return err
		}
		var own []int32
		if len(q.OwnErrors) > 0 {
			own = indicesOf(q.OwnErrors)
		}
		c := block.Choose(own)
		if c.IsSolved && !slices.Equal(c.Sum(), sparse.AppendSum(nil, c.Defects, c.Predicted)) {
			if own != nil {
				return errors.New("the caller's own errors don't give the shot's syndrome")
			}
			return fmt.Errorf("%w: the chosen errors don't give the shot's syndrome and prediction", ErrInternal)
		}
		if !c.IsSolved {
			clear(c.Offsets)
		}
		story, err := causes.Find(p, causes.Shot{
			IsCheck: known.IsCheck, IsShown: c.IsShown, Events: q.Detectors, Lost: q.Lost, Heralds: c.Heralds, Offsets: c.Offsets, Errors: c.Errors,
		}, w.Stop())
		words = wordsOf(c, story)
		return err
	})
	return words, err
}

// programOf returns nil if the question has none.
func (d *CircuitDecoder) programOf(q ShotQuestion) (p *program.Program, err error) {
	if len(q.Program) > 0 {
		p, err = program.Parse(q.Program, q.Numbers)
	}
	if err == nil && p != nil && (p.Detectors != d.Detectors || p.Observables != d.Observables || p.ReportsLoss && p.Measurements != d.Reports) {
		err = errors.New("the program has other detectors, observables or measurements than the decoder")
	}
	return p, err
}

// indicesOf lists the marks that are set. It never returns nil.
func indicesOf[T comparable](marks []T) []int32 {
	var unset T
	indices := []int32{}
	for i, mark := range marks {
		if mark != unset {
			indices = memory.Append(indices, int32(i))
		}
	}
	return indices
}

func wordsOf(c *circuit.Choice, story causes.Story) []int32 {
	counts := []int32{int32(gf2.Count(c.IsSolved)), int32(len(story.Heralds)), int32(len(story.Lost))}
	return appendEntries(appendLists(nil, counts, indicesOf(c.IsShown), c.Defects, c.Predicted, c.Tossed), slices.Concat(story.Heralds, story.Lost, story.Faults))
}

func appendLists(words []int32, lists ...[]int32) []int32 {
	for _, list := range lists {
		words = append(append(memory.Reserve(words, 1+len(list)), int32(len(list))), list...)
	}
	return words
}

func appendEntries(words []int32, entries []causes.Entry) []int32 {
	for _, e := range entries {
		words = appendLists(words, []int32{e.Herald, e.Report, e.Instruction, e.Pass}, e.Terms, e.Flipped)
	}
	return words
}
